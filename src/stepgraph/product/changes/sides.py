"""One side of a comparison: its files, read once for every kind of change."""

from __future__ import annotations

from functools import cached_property

from stepgraph import documents
from stepgraph.base.errors import InputError
from stepgraph.base.options import Inputs, Options
from stepgraph.documents import Document
from stepgraph.express.evaluator import Evaluator
from stepgraph.express.instances import Population
from stepgraph.facts.physical import Physical
from stepgraph.facts.structure import Part
from stepgraph.product.changes.descriptions import Wording
from stepgraph.product.model_reading import read_structure
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.store.in_memory import dataset_of_documents


class Side:
    def __init__(self, inputs: Inputs, options: Options) -> None:
        self.documents = list(documents.read_all(inputs, options))
        self.populations = [_arm_of(document, options) for document in self.documents]
        self.dataset = dataset_of_documents(self.documents, options)
        self.graph = ArmGraph(self.dataset.select)
        self.structure = read_structure(self.dataset)
        self.physical = Physical(self.graph, self.structure)
        self.wordings: list[Wording] = []

    def name_things(self, ambiguous: set[tuple[str, ...]]) -> None:
        """A version needs its own id in its name only if either side has several, so both are read first."""
        self.wordings = [Wording(population, ambiguous) for population in self.populations]

    @cached_property
    def _view_names(self) -> dict[str, str]:
        return {
            document.iri_of(view): wording.value(view)
            for document, population, wording in zip(self.documents, self.populations, self.wordings, strict=True)
            for view in population.extent("product_view_definition")
        }

    def name_of(self, part: Part) -> str:
        return self.name_of_view(part.view) or part.id or "(missing)"

    def name_of_view(self, iri: str) -> str:
        return self._view_names.get(iri, "")


def _arm_of(document: Document, options: Options) -> Population:
    """With its derived values, for a subtype may derive an attribute that is part of a key."""
    population = document.arm
    if population is None:
        raise InputError("it holds no product data that could be compared", document.name)
    evaluator = Evaluator(population, limits=options.limits)
    for type_ in population.counts():
        for slot in type_.slots:
            if type_.declarations[slot].kind == "derived":
                for instance in population.of_type(type_):
                    instance.set(slot, evaluator.derive(instance, slot))
    return population
