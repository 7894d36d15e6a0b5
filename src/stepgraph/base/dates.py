"""Dates as people type them."""

from __future__ import annotations

import datetime
import re

from stepgraph.base.errors import InputError
from stepgraph.base.naming import tidy

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_FIELD = re.compile(r"[a-z]+|\d+")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_FORMAT = "write it as YYYY-MM-DD, or with a time as YYYY-MM-DDThh:mm"


def moment_of(given: datetime.date | str | None) -> datetime.date:
    """A day, or a `datetime` if a time is given. By default today."""
    if isinstance(given, datetime.date):
        return given
    text = "today" if given is None else tidy(given).lower()
    if text == "today":
        return datetime.date.today()
    for read in (datetime.date.fromisoformat, datetime.datetime.fromisoformat):
        try:
            return read(text.upper())
        except ValueError:
            continue
    days = sorted(_readings(text))
    if not days:
        raise InputError(f"'{given}' is not a date; {_FORMAT}")
    if len(days) > 1:
        raise InputError(f"the date '{given}' could be {days[0]} or {days[1]}; write the one you mean in that form")
    return days[0]


def _readings(text: str) -> set[datetime.date]:
    """Every day that three fields can stand for. The year has four digits."""
    fields = _FIELD.findall(_ORDINAL.sub("", text))
    if len(fields) != 3:
        return set()
    first, second, third = fields
    orders = [(first, second, third), (third, second, first), (third, first, second)]
    days = set()
    for year, month, day in orders:
        named = [number for number, name in enumerate(_MONTHS, 1) if len(month) > 2 and name.startswith(month)]
        try:
            if len(year) == 4:
                days.add(datetime.date(int(year), named[0] if named else int(month), int(day)))
        except (ValueError, OverflowError):
            continue
    return days
