"""Chooses a format by the Accept header or the `format` parameter.

The Accept parsers of other libraries know no aliases, and would still need the ranking that is most of this file.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stepgraph.rdf.sparql import workbook
from stepgraph.web.server.messages import HttpError, Job

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"?')
_QUALITY = re.compile(r";\s*q\s*=\s*(\d*\.?\d*)")


@dataclass(frozen=True)
class Format:
    name: str
    media_type: str
    aliases: tuple[str, ...] = ()
    """Other names and media types that clients ask for it by."""
    by_name_only: bool = False


HTML = Format("html", "text/html", ("application/xhtml+xml",))
RDF = (
    Format("turtle", "text/turtle", ("ttl", "n3", "text/n3", "application/x-turtle", "application/turtle")),
    Format("jsonld", "application/ld+json", ("json", "json-ld", "application/json")),
    Format("nt", "application/n-triples", ("ntriples", "n-triples")),
    Format("rdfxml", "application/rdf+xml", ("xml", "rdf", "rdf+xml", "application/xml")),
)
SPREADSHEET = Format("spreadsheet", "text/csv", by_name_only=True)
WORKBOOK = Format("xlsx", workbook.MEDIA_TYPE, ("excel",))
SOLUTIONS = (
    Format("json", "application/sparql-results+json", ("application/json",)),
    Format("xml", "application/sparql-results+xml", ("application/xml", "text/xml")),
    Format("csv", "text/csv"),
    Format("tsv", "text/tab-separated-values"),
    Format("table", "text/plain"),
    SPREADSHEET,
    WORKBOOK,
)
GRAPHS = (
    *RDF,
    Format("csv", "text/csv", by_name_only=True),
    Format("tsv", "text/tab-separated-values", by_name_only=True),
    SPREADSHEET,
    replace(WORKBOOK, by_name_only=True),
)


def choose(job: Job, offered: Sequence[Format]) -> Format:
    """The format that the request prefers; among equals, the first offered.

    Raises a 406 that lists them if none will do.
    """
    # Some clients repeat the parameter, with a name and with a media type. An unescaped + arrives as a blank.
    names = [name.strip().lower().replace(" ", "+") for name in job.parameters.get("format", []) if name.strip()]
    for name in names:
        for format_ in offered:
            if name in (format_.name, format_.media_type, *format_.aliases):
                return format_
    if names:
        known = ", ".join(format_.name for format_ in offered)
        raise HttpError(406, f"this cannot be given as '{names[0]}'; format is one of {known}")
    negotiable = [format_ for format_ in offered if not format_.by_name_only]
    ranges = _ranges(job.accept)
    best = max(negotiable, key=lambda format_: _rank(format_, ranges))
    if not _rank(best, ranges)[0]:
        types = ", ".join(format_.media_type for format_ in negotiable)
        raise HttpError(406, f"nothing in the Accept header can be given; this is available as {types}")
    return best


def is_browser(accept: str) -> bool:
    """Whether HTML is named, and nothing is preferred to it."""
    ranges = _ranges(accept)
    return 0 < ranges.get(HTML.media_type, 0) == max(ranges.values())


def _ranges(accept: str) -> dict[str, float]:
    ranges: dict[str, float] = {}
    for item in _QUOTED.sub("", accept.lower()).split(","):
        if media_range := item.partition(";")[0].strip():
            stated = _QUALITY.search(item)
            quality = min(float(stated[1]), 1) if stated and stated[1].strip(".") else 1
            media_range = "*/*" if media_range == "*" else media_range
            ranges[media_range] = max(quality, ranges.get(media_range, 0))
    return ranges or {"*/*": 1}


def _rank(format_: Format, ranges: dict[str, float]) -> tuple[float, int]:
    """The quality of the most specific range that matches, and how specific that is."""
    if format_.media_type in ranges:
        return ranges[format_.media_type], 3
    if by_alias := [ranges[alias] for alias in format_.aliases if "/" in alias and alias in ranges]:
        return max(by_alias), 2
    family = format_.media_type.partition("/")[0] + "/*"
    return (ranges[family], 1) if family in ranges else (ranges.get("*/*", 0), 0)
