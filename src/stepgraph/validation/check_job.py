"""The check of one input with its settings and a user's shapes, in a form that a worker can be sent."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from stepgraph import documents
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options, PathLike, several
from stepgraph.documents import Document, Source, batch
from stepgraph.validation.delivery import file_references
from stepgraph.validation.one_file import CheckSettings, FileCheck, warnings_in_report
from stepgraph.validation.other_inputs import Surroundings
from stepgraph.validation.report import Report, from_data, to_data
from stepgraph.validation.rule_selection import Selection
from stepgraph.validation.screening import Engine

if TYPE_CHECKING:
    from stepgraph.validation.user_shapes import ShapesFile, UserShapes


@dataclass(frozen=True, slots=True)
class Checked:
    report: Report
    unmatched: dict[str, str | None]
    outline: str
    """The outline is empty unless the report on all the files needs it."""


@dataclass(frozen=True, slots=True)
class CheckJob:
    """All that a worker needs besides the file."""

    settings: CheckSettings
    shapes: tuple[ShapesFile, ...]
    surroundings: Surroundings | None = None
    overview: bool = False
    """Whether the report gets each file's exporter, units, top product, parts, size and mass."""

    def __call__(self, source: Source, options: Options) -> Checked:
        warnings: list[Diagnostic] = []
        try:
            document = documents.read_alone(source, replace(options, on_warning=warnings.append))
            checked = self.on(document)
            in_report = warnings_in_report(document)
            warnings = [warning for warning in warnings if warning not in in_report]
        finally:
            for warning in warnings:
                options.on_warning(warning)
        return checked

    def on(self, document: Document) -> Checked:
        one = FileCheck(document, self.settings, _user_shapes(self.shapes) if self.shapes else None, self.surroundings)
        selection = self.settings.selection
        report = one.run()
        unmatched = selection.unmatched(one.rule_names()) if selection.select or selection.ignore else {}
        if not report.instances:
            return Checked(report, unmatched, "")
        return Checked(report, unmatched, document.outline() if self.overview else file_references(document))

    def journal(self, directory: PathLike) -> batch.Journal:
        shapes = [hashlib.sha256(file.triples.encode()).hexdigest() for file in self.shapes]
        engine, selection = self.settings.engine, self.settings.selection
        settings = [
            "check",
            engine,
            list(selection.select),
            list(selection.ignore),
            shapes,
            self.settings.shacl_results,
            self.overview,
            hashlib.sha256(repr(self.surroundings).encode()).hexdigest(),
        ]

        def encode(checked: Checked) -> Any:
            return [to_data(checked.report), checked.unmatched, checked.outline]

        return batch.Journal(directory, settings, encode, lambda data: Checked(from_data(data[0]), *data[1:]))


@lru_cache(maxsize=1)
def _user_shapes(files: tuple[ShapesFile, ...]) -> UserShapes:
    from stepgraph.validation.user_shapes import UserShapes

    return UserShapes(files)


def _patterns(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def check_job(
    engine: Engine,
    shapes: PathLike | Iterable[PathLike],
    select: str | Iterable[str],
    ignore: str | Iterable[str],
    options: Options,
    *,
    shacl_results: bool = True,
) -> CheckJob:
    """Without `shacl_results` many findings take less time, but a Turtle report lacks their paths and values."""
    if engine not in get_args(Engine):
        raise InputError(f"'{engine}' is not an engine; use auto or pyshacl")
    files: tuple[ShapesFile, ...] = ()
    if paths := several(shapes):
        from stepgraph.validation.user_shapes import read_shapes

        files = tuple(read_shapes(path, options) for given in paths for path in _shape_files(given))
        _user_shapes(files)
    return CheckJob(CheckSettings(Selection(_patterns(select), _patterns(ignore)), engine, shacl_results), files)


def _shape_files(given: PathLike) -> list[PathLike]:
    """A folder stands for the RDF files in it and in its subfolders."""
    from stepgraph.rdf.rdf_reading import format_by_name

    if not Path(given).is_dir():
        return [given]
    files: list[PathLike] = [path for path in sorted(Path(given).rglob("[!.]*")) if format_by_name(path.name)]
    if not files:
        raise InputError("this folder has no RDF file with shapes", str(given))
    return files
