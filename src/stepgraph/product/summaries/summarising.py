"""Sums up files from their ARM graphs and the counts of their records."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeVar

from stepgraph.base.errors import StepgraphError
from stepgraph.base.options import Inputs, Options, PathLike, each_input
from stepgraph.base.progress import task
from stepgraph.base.wording import natural_order
from stepgraph.facts.overviews import Overviews
from stepgraph.facts.physical import Physical
from stepgraph.facts.pmi import Pmi
from stepgraph.facts.structure import Part, Structure
from stepgraph.part21.overwriting import write_output
from stepgraph.product.model_reading import read_structure
from stepgraph.product.named import find, prepare
from stepgraph.product.summaries.file_summary import FileSummary, TopProduct
from stepgraph.product.summaries.overview_tables import overview_sheet
from stepgraph.product.surface_kinds import SURFACE_KINDS
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.results import RawResult, text_of
from stepgraph.rdf.sparql.workbook import limited_to_a_sheet
from stepgraph.rdf.sparql.workbook import workbook as workbook_of
from stepgraph.schemas.schema_names import SchemaName
from stepgraph.store.file_graph import Converted
from stepgraph.store.in_memory import dataset_of

if TYPE_CHECKING:
    from stepgraph.validation import Report

T = TypeVar("T")

SHEETS = (
    "bom",
    "tolerances",
    "dimensions",
    "datums",
    "placements",
    "materials",
    "mass-properties",
    "bodies",
    "colours",
)
_SOLIDS_OF_PRIMITIVES = (
    "csg_solid swept_area_solid swept_face_solid swept_disk_solid boolean_result block sphere torus "
    "right_circular_cylinder right_circular_cone right_angular_wedge"
)
_MODELS = {
    "faceted solids": "faceted_brep",
    "CSG or swept solids": _SOLIDS_OF_PRIMITIVES,
    "surface models": "shell_based_surface_model face_based_surface_model",
    "meshes": "tessellated_solid tessellated_shell",
}
_OF_MODULES = {
    "requirements": "Requirement",
    "classifications": "Classification_assignment",
    "operations": "Activity",
    "information_products": "Information_product",
    "options": "Specification",
}
_KINDS_OF_BODY = {"solid": "solids", "shell": "surface models", "mesh": "meshes"}


def info(
    inputs: Inputs,
    *,
    workbook: PathLike | IO[bytes] | None = None,
    check: bool | None = None,
    jobs: int = 1,
    on_error: Callable[[StepgraphError], None] | None = None,
    options: Options | None = None,
) -> list[FileSummary]:
    """Say what each file is: who wrote it, its units, products, geometry, PMI and materials, and the files it lacks.

    `workbook` is an Excel file to write as well, with a row for each file, and sheets for the bill of materials and the
    named queries of tolerances, dimensions, datums, placements, materials, mass properties, bodies and colours.
    With `check`, each summary has a verdict. That is the default for a workbook, a folder or several inputs.
    An input that cannot be used raises, unless `on_error` takes its error and there are others to sum up.
    """
    options = options or Options()
    given = each_input(inputs)
    if check is None:
        check = workbook is not None or len(given) > 1 or any(map(_is_folder, given))
    files: list[Converted] = []
    errors: list[StepgraphError] = []

    def note(converted: Converted) -> None:
        files.append(replace(converted, packed=[], outline=""))

    def leave_out(error: StepgraphError) -> None:
        errors.append(error)
        if on_error:
            on_error(error)

    dataset = dataset_of(given, options, check=check, jobs=jobs, on_error=leave_out if on_error else None, on_file=note)
    with task(options, "Summing up"):
        structure = read_structure(dataset)
        for warning in structure.warnings:
            options.on_warning(warning)
        summariser = _Summariser(structure, dataset)
        summaries = list(map(summariser.of, files))
        if workbook is not None:
            _write_workbook(workbook, overview_sheet(summaries, errors), dataset, structure, options)
    return summaries


def _is_folder(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and os.path.isdir(given)  # noqa: PTH112  Path.is_dir may raise.


def _write_workbook(
    output: PathLike | IO[bytes], overview: RawResult, dataset: Dataset, structure: Structure, options: Options
) -> None:
    with limited_to_a_sheet(options.limits) as limits:
        sheets = {name: prepare(find(name), limits=limits).run(dataset, lambda: structure) for name in SHEETS}
    # An empty sheet needs no explanation here, since the summary says what the file lacks.
    for warning in dict.fromkeys(warning for sheet in sheets.values() if sheet.rows for warning in sheet.warnings):
        if warning not in structure.warnings:
            options.on_warning(warning)
    content = workbook_of({"files": overview, **sheets})
    if hasattr(output, "write"):
        output.write(content)
    else:
        with write_output(Path(output)) as stream:
            stream.write(content)


class _Summariser:
    def __init__(self, structure: Structure, dataset: Dataset) -> None:
        self.graph = graph = structure.graph
        self.physical = Physical(graph, structure)
        self.overviews = Overviews(structure, self.physical)
        self._sources: dict[str, set[str]] = defaultdict(set)
        for held, source in dataset.select("SELECT ?held ?file { GRAPH ?held { ?file a sg:File } }").rows:
            self._sources[text_of(held)].add(text_of(source))
        self.missing = _grouped(structure.unresolved, lambda reference: reference.origin.iri)
        self.loose_bodies = _grouped(self.physical.all_bodies.of_no_part(), lambda body: graph.source(body.iri))
        steps = [plan for plan, its_steps in graph.values("sg:machiningStep").items() for _ in its_steps]
        self.machining_steps = _grouped(steps, graph.source)
        self.of_modules = {field: _grouped(graph.nodes(entity), graph.source) for field, entity in _OF_MODULES.items()}
        pmi = Pmi.read(graph)
        self.tolerances = Counter(graph.source(found.iri) for found in pmi.tolerances)
        self.dimensions = Counter(graph.source(found.iri) for found in pmi.dimensions)
        self.datums = Counter(graph.source(found.iri) for found in pmi.datums)

    def of(self, converted: Converted) -> FileSummary:
        graph, physical, overviews = self.graph, self.physical, self.overviews
        iri, record_types = converted.file.graph, converted.record_types
        # An RDF input describes the files that it was converted from, and nodes written by hand have no file.
        converted_from = sorted(self._sources[iri] - {iri})
        sources = converted_from or ([iri] if graph.all(iri, "sg:schemaUsed") else [iri, ""])
        stated = partial(overviews.stated, sources)

        def here(by_source: Mapping[str, list[T]]) -> list[T]:
            return [found for source in sources for found in by_source.get(source, ())]

        def count(*entities: str) -> int:
            return sum(number for names, number in record_types.items() if not names.isdisjoint(entities))

        parts, schemas = overviews.parts(sources), stated("sg:fileSchema")
        bodies = {body for part in parts for body in physical.bodies(part)}.union(here(self.loose_bodies))
        kinds = Counter(body.kind for body in bodies)
        if not bodies:
            # The ARM has only the bodies that belong to a product, and some files have no products.
            kinds.update(solid=count("solid_model"), shell=count(*_MODELS["surface models"].split()))
        assemblies = {part.version_iri for part in parts if part.usages}
        models = ["B-rep solids"] if count("manifold_solid_brep") > count("faceted_brep") else []
        models += [kind for kind, entities in _MODELS.items() if count(*entities.split())]
        models += [
            noun for kind, noun in _KINDS_OF_BODY.items() if kinds[kind] and (kind == "mesh" or not record_types)
        ]
        if any(map(physical.all_bodies.has_wireframe, parts)):
            models.append("wireframes")
        protocol, edition = _shared_protocol(graph.all(source, "sg:fileSchema") for source in sources)
        missing_files = _distinct(reference.name for reference in here(self.missing))
        return FileSummary(
            file=converted.file.name,
            exporter="; ".join(stated("sg:originatingSystem")),
            translator="; ".join(stated("sg:preprocessor")),
            written=max(stated("sg:timeStamp"), default=""),
            protocol=protocol,
            edition=edition,
            schemas=tuple(schemas),
            is_step=not record_types or bool(parts or count("application_context")) or _names_step(schemas),
            records=sum(record_types.values()) or None,
            length_units=overviews.unit_names(sources, "M"),
            angle_units=overviews.unit_names(sources, "RAD"),
            top_products=tuple(map(self._top_product, overviews.tops(sources))),
            parts=overviews.part_count(parts),
            parts_in_all=overviews.part_count_in_all(sources),
            assemblies=len(assemblies),
            usages=sum(len(part.usages) for part in parts),
            solids=kinds["solid"],
            shells=kinds["shell"],
            meshes=kinds["mesh"],
            faces=sum(body.faces or 0 for body in bodies),
            geometry=tuple(dict.fromkeys(models)),
            surfaces=tuple(kind for kind, entity in SURFACE_KINDS.items() if count(entity) and count("face")),
            tolerances=sum(self.tolerances[source] for source in sources),
            dimensions=sum(self.dimensions[source] for source in sources),
            datums=sum(self.datums[source] for source in sources),
            annotations=count("draughting_callout") or count("annotation_occurrence"),
            materials=_distinct(material.name for part in parts for material in physical.materials(part)),
            colours=tuple(sorted({colouring.colour for part in parts for colouring in physical.colours(part)})),
            layers=_distinct(layer for body in bodies for layer in body.layers),
            machining_steps=len(here(self.machining_steps)),
            **{field: len(here(nodes)) for field, nodes in self.of_modules.items()},
            missing_files=missing_files,
            verdict=_verdict(converted.report, missing_files) if converted.report else "",
        )

    def _top_product(self, part: Part) -> TopProduct:
        found = self.physical.mass(part)
        volume, mass = (value and float(f"{value:.12g}") for value in (found.volume_mm3, found.mass_kg))
        size = found.size_mm and (round(found.size_mm[0], 6), round(found.size_mm[1], 6), round(found.size_mm[2], 6))
        return TopProduct(
            id=part.id, name=part.name, version=part.version, volume_mm3=volume, mass_kg=mass, size_mm=size
        )


def _verdict(report: Report, missing_files: tuple[str, ...]) -> str:
    from stepgraph.validation.reports.summary import Strictness, verdict

    return verdict(replace(report, files=[replace(report.files[0], missing_files=missing_files)]), Strictness())


def _names_step(schemas: list[str]) -> bool:
    return any(SchemaName.read(text).level for text in schemas)


def _shared_protocol(schemas_of_files: Iterable[list[str]]) -> tuple[str, int | None]:
    """A graph may hold files of several protocols or editions, and then has no one edition."""
    found = {_protocol(schemas) for schemas in schemas_of_files if schemas}
    return found.pop() if len(found) == 1 else (", ".join(sorted({protocol for protocol, _ in found})), None)


def _protocol(schemas: list[str]) -> tuple[str, int | None]:
    names = [SchemaName.read(text) for text in schemas]
    for name in names:
        if found := re.match(r"ap(\d{3})(?:e(\d))?", name.family):
            edition = int(found[2]) if found[2] else 2 if name.family == "ap203_mim" else name.edition
            return f"AP{found[1]}", edition
    return ", ".join(map(str, names)), None


def _grouped(things: Iterable[T], key: Callable[[T], str]) -> dict[str, list[T]]:
    groups: dict[str, list[T]] = defaultdict(list)
    for thing in things:
        groups[key(thing)].append(thing)
    return groups


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(set(texts) - {""}, key=lambda text: (natural_order(text), text)))
