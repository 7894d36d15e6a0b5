"""The lines of a FILE_DESCRIPTION that say which records an export added, and from which input."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import NamedTuple

_LINE = re.compile(r"stepgraph added #(\d{1,18}) to #(\d{1,18}) \(([0-9a-f]{8})\) from (.*)", re.DOTALL)
_LONGEST_NAME = 180
"""A line of the description has at most 256 characters."""


class Addition(NamedTuple):
    input: str
    """The name of the file, without its folder."""
    numbers: range
    digest: str
    """A digest of the records' numbers and keywords. It shows whether another program has since renumbered them."""

    def __str__(self) -> str:
        return f"stepgraph added #{self.numbers[0]} to #{self.numbers[-1]} ({self.digest}) from {self.input}"


def input_name(name: str) -> str:
    return PurePath(name).name[-_LONGEST_NAME:]


def additions_in(description: Iterable[str]) -> list[Addition]:
    found = filter(None, map(_LINE.fullmatch, description))
    return [Addition(line[4], range(int(line[1]), int(line[2]) + 1), line[3]) for line in found]
