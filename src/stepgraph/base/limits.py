"""Bounds on what an input may cost."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.base.errors import LimitError


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """Bounds on input. Each is also set on the command line, as in `--limit file-size=8G`."""

    file_size: int = 4 << 30
    """Bytes in one input file."""
    decompressed_size: int = 4 << 30
    """Bytes that one gzip or ZIP file may unpack to."""
    nesting: int = 100
    """Depth of brackets in a Part 21 record, an EXPRESS declaration or a reference path."""
    rule_steps: int = 5_000_000
    """Loop turns and calls that one rule may take on one instance."""
    query_operators: int = 3_000
    """Operators, patterns and groups in one SPARQL query. The data of VALUES and the list after IN do not count."""
    tree_rows: int = 1_000_000
    """Rows in a bill of materials or a where-used list, which can grow exponentially with depth."""
    shape_seconds: int = 600
    """Seconds that Open CASCADE may take to read a file, to mesh it for a static site, or to measure one body."""
    shape_memory: int = 8 << 30
    """Bytes of memory that Open CASCADE may take for that."""
    sheet_cells: int = 5_000_000
    """Cells in one workbook or CSV file, counted up to the last row and column that hold anything."""
    solver_seconds: int = 30
    """Time to decide whether any variant violates one limit of a requirement. After it, that is undecided."""


def limit_error(name: str, what: str, value: int, file: str | None = None, line: int | None = None) -> LimitError:
    """The refusal for passing the limit `name`, which says how to raise it."""
    option = name.replace("_", "-")
    return LimitError(f"{what} is past the limit of {value:,}; raise it with --limit {option}=N", file, line)
