"""How an export ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from stepgraph.base.errors import Diagnostic, StepgraphError
from stepgraph.validation import Report


@dataclass(frozen=True, slots=True, kw_only=True)
class FileText:
    """A file that is ready to be checked and written."""

    data: bytes
    schemas: tuple[str, ...]
    instances: int
    not_carried: Sequence[Diagnostic]
    notes: Sequence[Diagnostic] = ()
    """What else was changed."""
    first_new_number: int | None = 0
    """The faults of the records below it are those of a file that is reproduced. None if no record is new."""
    is_long_form: bool = False
    """Whether ARM data is written for an application protocol, whose global rules ask for more than the ARM has."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ExportResult:
    """What `export` wrote."""

    schemas: tuple[str, ...]
    """The file's FILE_SCHEMA."""
    instances: int
    not_carried: Sequence[Diagnostic]
    """What the input has and the file lacks. Each was also given to `Options.on_warning`."""
    report: Report
    """The check of the file."""


class ExportRefusedError(StepgraphError):
    """The data breaks rules, so nothing was written. `report` has the findings."""

    def __init__(self, cause: str, report: Report) -> None:
        super().__init__(cause, report)
        self.cause = cause
        self.report = report

    def __str__(self) -> str:
        return self.cause
