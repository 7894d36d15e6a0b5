"""What only the files of a delivery together tell of each: the files that it lacks, and its row in an overview."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from stepgraph import facts
from stepgraph.documents import Document, Source
from stepgraph.facts.overviews import Overviews
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.references import FileIndex
from stepgraph.rdf import terms
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import SG
from stepgraph.validation.report import Report

_FILE = f"{terms.TYPE} <{SG}File> ."
_FILE_NODE = re.compile(rf"^<([^>]*)> {re.escape(_FILE)}", re.MULTILINE)


class Delivered(NamedTuple):
    source: Source
    report: Report
    """The report on this file alone."""
    outline: str
    """The outline is empty if the file names no other, and no overview is wanted."""


def may_name_files(document: Document) -> bool:
    """A quick test, which spares most files the making of an outline."""
    arm, mim = document.arm, document.mim
    has_documents = mim is not None and mim.count("product_definition_with_associated_documents") > 0
    return arm is not None and (has_documents or arm.count("file") > 0 or bool(document.link_sections().references))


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
