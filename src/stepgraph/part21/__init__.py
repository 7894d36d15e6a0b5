"""ISO 10303-21 exchange files: a reader that indexes first and parses on demand, and a writer."""

from stepgraph.part21.exchange import ExchangeFile, parse
from stepgraph.part21.header import Header
from stepgraph.part21.recognition import looks_like_part21
from stepgraph.part21.records import LinkSections, Parameter, Part, Record
from stepgraph.part21.writer import write

__all__ = [
    "ExchangeFile",
    "Header",
    "LinkSections",
    "Parameter",
    "Part",
    "Record",
    "looks_like_part21",
    "parse",
    "write",
]
