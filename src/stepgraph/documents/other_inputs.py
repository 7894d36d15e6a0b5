"""What the other inputs of a dataset hold, for an input that refers to them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

from stepgraph.base.limits import Limits
from stepgraph.express.instances import Instance
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.decoder import Decoder
from stepgraph.rdf.namespaces import HOME
from stepgraph.rdf.rdf_reading import Description, Subjects, tabulate
from stepgraph.rdf.terms import INSTANCE, MISSING_CLASS, TYPE, UNKNOWN_CLASS
from stepgraph.rdf.vocabulary import Vocabulary

Describe: TypeAlias = Callable[[Sequence[str]], str]
"""Gives the N-Triples about some nodes."""


def has_own_class(description: Description) -> bool:
    """Whether the node is an instance, or stands for a record."""
    classes = set(description.get(TYPE, ())) - {MISSING_CLASS, UNKNOWN_CLASS}
    return INSTANCE in description or any(class_.startswith(f"<{HOME}") for class_ in classes)


class OtherInputs:
    def __init__(
        self, outlines: Sequence[str], describe: Describe = lambda terms: "", limits: Limits = Limits()
    ) -> None:
        """Each outline is N-Triples: an input's products, usages, classes and what else the five modules name."""
        self._outlines = outlines
        self._describe = describe
        self.limits = limits
        self._instances: dict[Vocabulary, OutsideInstances] = {}

    @cached_property
    def graph(self) -> ArmGraph:
        return ArmGraph.of_triples(self._outlines)

    @cached_property
    def subjects(self) -> Subjects:
        return tabulate("".join(self._outlines), "_:outside")

    def include(self, terms: Sequence[str]) -> None:
        """Add to `subjects` those of these nodes that no outline has, such as tolerances and faces."""
        if lacking := [term for term in terms if not has_own_class(self.subjects.get(term, {}))]:
            self.subjects.update(tabulate(self._describe(lacking), "_:described"))

    def instances(self, vocabulary: Vocabulary) -> OutsideInstances:
        if vocabulary not in self._instances:
            self._instances[vocabulary] = OutsideInstances(self.subjects, vocabulary, self.limits)
        return self._instances[vocabulary]


class OutsideInstances(Decoder, Mapping[str, Instance]):
    """Nodes of other inputs by their terms, decoded on demand. Rules can read them, but are not checked on them."""

    def __init__(self, subjects: Subjects, vocabulary: Vocabulary, limits: Limits) -> None:
        super().__init__(subjects, vocabulary, "another input", limits)
        self._below = self

    def __getitem__(self, term: str) -> Instance:
        if term not in self.instances:
            type_ = self.instance_type(self._subjects[term])
            if type_ and type_.entities:
                self.instances[term] = self._new_instance(term, type_)
                self._fill(self.instances[term], self._subjects[term])
        return self.instances[term]

    def __iter__(self) -> Iterator[str]:
        return (term for term in self._subjects if term in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
