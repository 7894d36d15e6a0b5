"""Finding the syntax faults of all records without building their values."""

from __future__ import annotations

from collections.abc import Iterable

from stepgraph.base.errors import InputError
from stepgraph.part21.forms import DEPTH, well_formed_record
from stepgraph.part21.index import Index
from stepgraph.part21.parser import Parser
from stepgraph.part21.quick import QuickParser
from stepgraph.part21.source import SourceText


def syntax_faults(source: SourceText, index: Index) -> dict[int, InputError]:
    """The first fault of each record that has one, by row."""
    faults = {}
    quick = QuickParser(source)
    for row in _doubtful_rows(source, index):
        read = quick.parts if index.kinds[index.kind_ids[row]].complex else quick.parameters
        if read(index.starts[row]) is None:
            try:
                Parser(source, index.starts[row]).record()
            except InputError as fault:
                faults[row] = fault.with_traceback(None)
    return faults


def _doubtful_rows(source: SourceText, index: Index) -> Iterable[int]:
    if source.limits.nesting < DEPTH:
        return range(len(index.starts))
    is_well_formed = well_formed_record().match
    return (row for rows in index.unchecked for row in rows if not is_well_formed(source.data, index.starts[row]))
