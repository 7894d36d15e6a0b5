"""One side of a comparison: its files, read once for every kind of change."""

from __future__ import annotations

import re

from stepgraph import documents
from stepgraph.base.errors import InputError
from stepgraph.base.options import Inputs, Options
from stepgraph.facts.physical import Physical
from stepgraph.facts.structure import Part
from stepgraph.product.changes.attribute_values import AttributeValues
from stepgraph.product.changes.descriptions import Wording
from stepgraph.product.model_reading import read_structure
from stepgraph.store.in_memory import dataset_of_documents

_TRANSLATOR = "Open CASCADE STEP translator"
_EXPORT_COUNTER = re.compile(rf"{_TRANSLATOR} \d+(?:\.\d+)+ (\d{{1,9}})")
"""Open CASCADE names a shape that has no name after its own version and the number of exports since it started."""


class Side:
    wording: Wording

    def __init__(self, inputs: Inputs, options: Options) -> None:
        self.documents = list(documents.read_all(inputs, options))
        for document in self.documents:
            if document.arm is None:
                raise InputError("it holds no product data that could be compared", document.name)
        self.dataset = dataset_of_documents(self.documents, options)
        self.structure = read_structure(self.dataset)
        self.graph = self.structure.graph
        self.physical = Physical(self.graph, self.structure)
        self.values = AttributeValues(self.graph, self.documents)
        names = (name for part in self.structure.parts for name in (part.id, part.name))
        counters = sorted({int(counter) for name in names for counter in _EXPORT_COUNTER.findall(name)})
        self._ranks = {counter: rank for rank, counter in enumerate(counters, 1)}

    def name_things(self, ambiguous: set[tuple[str, ...]]) -> None:
        """A version needs its own id in its name only if either side has several, so both are read first."""
        self.wording = Wording(self.values, ambiguous, self.steady)

    def steady(self, text: str) -> str:
        """With Open CASCADE's exports counted from 1, and without its version."""
        if _TRANSLATOR not in text:
            return text
        return _EXPORT_COUNTER.sub(lambda match: f"{_TRANSLATOR} {self._ranks.get(int(match[1]), 1)}", text)

    def name_of(self, part: Part) -> str:
        return self.name_of_view(part.view) or part.id or "(missing)"

    def name_of_view(self, iri: str) -> str:
        return self.wording.value(iri) if self.values.is_a(iri, "product_view_definition") else ""
