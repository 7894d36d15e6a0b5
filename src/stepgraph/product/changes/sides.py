"""One side of a comparison: its files, read once for every kind of change."""

from __future__ import annotations

import re

from stepgraph import documents
from stepgraph.base.errors import InputError
from stepgraph.base.options import Inputs, Options
from stepgraph.documents import Document
from stepgraph.documents.building import BuiltDocument
from stepgraph.documents.linking import linked
from stepgraph.facts.physical import Physical
from stepgraph.facts.structure import Part, Structure
from stepgraph.product.changes.attribute_values import AttributeValues
from stepgraph.product.changes.descriptions import Wording, owners_of_several
from stepgraph.product.changes.stand_in_parts import stand_in_parts
from stepgraph.product.model_reading import read_structure
from stepgraph.product.query_notes import files_without_engineering_data
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.store.in_memory import dataset_of_documents

_TRANSLATOR = "Open CASCADE STEP translator"
_EXPORT_COUNTER = re.compile(rf"{_TRANSLATOR} \d+(?:\.\d+)+ (\d{{1,9}})")
"""Open CASCADE names a shape that has no name after its own version and the number of exports since it started."""


def read_sides(old: Inputs, new: Inputs, options: Options) -> tuple[Side, Side]:
    before, after = (_read(inputs, options) for inputs in (old, new))
    if parts := stand_in_parts([*before, *after], options):
        before, after = [*before, parts], [*after, parts]
    sides = Side(before, options), Side(after, options)
    # A version needs its own id in its name only if either side has several.
    ambiguous = owners_of_several(sides[0].values) | owners_of_several(sides[1].values)
    for side in sides:
        side.wording = Wording(side.values, ambiguous, side.steady)
    return sides


def _read(inputs: Inputs, options: Options) -> list[Document]:
    sources, read = documents.sources(inputs, options), []
    for source in sources:
        read.append(documents.read(source, options))
        options.on_progress("Reading", len(read), len(sources))
    return read


class Side:
    wording: Wording

    def __init__(self, unlinked: list[Document], options: Options) -> None:
        self.documents = unlinked
        if any(document.refers_to_others for document in unlinked):
            linked(unlinked, options)
        for document in self.documents:
            if document.arm is None:
                raise InputError("it holds no product data that could be compared", document.name)
        if self.with_records:
            dataset = dataset_of_documents(self.documents, options)
            self.structure = read_structure(dataset)
            self.lacks_engineering_data = bool(files_without_engineering_data(dataset))
        else:
            # Sheets and ReqIF need no derived facts and no store, which would double the time of a large delivery.
            built = (document for document in self.documents if isinstance(document, BuiltDocument))
            self.structure = Structure(ArmGraph.of_triples(chunk for each in built for chunk in each.stated_triples()))
            self.lacks_engineering_data = False
        self.graph = self.structure.graph
        self.physical = Physical(self.graph, self.structure)
        self.values = AttributeValues(self.structure, self.documents)
        names = (name for part in self.structure.parts for name in (part.id, part.name))
        counters = sorted({int(counter) for name in names for counter in _EXPORT_COUNTER.findall(name)})
        self._ranks = {counter: rank for rank, counter in enumerate(counters, 1)}

    @property
    def with_records(self) -> list[Document]:
        """Its documents apart from sheets and the like, of which the ARM is all that there is."""
        return [document for document in self.documents if not isinstance(document, BuiltDocument)]

    def steady(self, text: str) -> str:
        """The text with Open CASCADE's exports counted from 1, and without its version."""
        if _TRANSLATOR not in text:
            return text
        return _EXPORT_COUNTER.sub(lambda match: f"{_TRANSLATOR} {self._ranks.get(int(match[1]), 1)}", text)

    def name_of(self, part: Part) -> str:
        return self.name_of_view(part.view) or part.id or "(missing)"

    def name_of_view(self, iri: str) -> str:
        return self.wording.value(iri) if self.values.is_a(iri, "product_view_definition") else ""
