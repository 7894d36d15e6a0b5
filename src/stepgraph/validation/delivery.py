"""What only the files of a delivery together tell of each: the files that it lacks, and its row in an overview."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from stepgraph import facts
from stepgraph.base.reaching import closure
from stepgraph.documents import Document, Source
from stepgraph.documents.file_node import file_triples
from stepgraph.express.instances import Instance, instances_in
from stepgraph.facts.overviews import Overviews
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.references import FileIndex, document_references
from stepgraph.rdf import terms
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import SG
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.report import Report

_ABOUT_FILES = ("external_source_identification", "digital_document_definition", "assigned_property")
_FILE = f"{terms.TYPE} <{SG}File> ."
_FILE_NODE = re.compile(rf"^<([^>]*)> {re.escape(_FILE)}", re.MULTILINE)


class Delivered(NamedTuple):
    source: Source
    report: Report
    """The report on this file alone."""
    outline: str
    """The outline is empty if the file names no other, and no overview is wanted."""


def file_references(document: Document) -> str:
    """As much of its outline as tells which files it names. The whole adds a third to the check of a large file."""
    arm, mim, vocabulary = document.arm, document.mim, document.arm_vocabulary
    has_documents = mim is not None and mim.count("product_definition_with_associated_documents") > 0
    has_entries = bool(document.link_sections().references)
    if not (arm and vocabulary and (has_documents or has_entries or arm.count("file"))):
        return ""
    if has_entries or arm.spans_files or document.header is None:
        return document.outline()

    def values_of(instance: Instance) -> Iterator[Instance]:
        return (value for value in instances_in(tuple(instance.values)) if arm.schema.has(value.type))

    files = set(arm.extent("file"))
    about_files = (i for entity in _ABOUT_FILES for i in arm.extent(entity) if not files.isdisjoint(values_of(i)))
    associated = (view for view in arm.extent("product_view_definition") if view["associated_document"])
    reached = closure([*arm.extent("document_assignment"), *about_files, *associated], values_of)
    name = PurePath(document.name).name
    excerpt = file_triples(document.iri, name, document.header, "", whole_header=False)
    excerpt += "".join(LevelGraph(document, vocabulary, arm).triples(sorted(reached, key=document.iri_of)))
    graph = ArmGraph.of_triples([excerpt])
    # A native file is missing only if the part has no shape here, which the excerpt does not show.
    is_enough = all(replace(each, shape_file="").name for each in document_references(graph, FileIndex(graph)))
    return excerpt if is_enough else document.outline()


def completed(delivery: Sequence[Delivered], *, overview: bool) -> list[Report]:
    """Each report, with the files that its file refers to and that were not given."""
    if not any(each.outline for each in delivery):
        return [each.report for each in delivery]
    model = ProductModel(ArmGraph.of_triples(map(_triples, delivery)))
    files, missing = FileIndex(model.graph), defaultdict[str, set[str]](set)
    for reference in model.structure.unresolved:
        # Without its outline, a file that is there may seem to lack the part.
        if overview or not any(files.candidates(reference)):
            missing[reference.origin.iri].add(reference.name)
    overviews, reports = Overviews(model.structure, model.physical) if overview else None, []
    for _, report, outline in delivery:
        (file,) = report.files
        origins = _FILE_NODE.findall(outline) or [file.iri]
        lacking = tuple(sorted({name for origin in origins for name in missing[origin]}))
        cells = overviews.of(origins).cells() if overviews and outline else ()
        reports.append(replace(report, files=[replace(file, missing_files=lacking, _overview=cells)]))
    return reports


def _triples(delivered: Delivered) -> str:
    iri, source = delivered.report.files[0].iri, delivered.source
    node = f"<{iri}> {_FILE}\n<{iri}> {terms.LABEL} {terms.string(PurePath(source.name).name)} .\n"
    return (delivered.outline or node) + facts.path_triple(iri, source.path)
