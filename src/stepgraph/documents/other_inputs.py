"""What the other inputs of a dataset hold, for an input that refers to them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from stepgraph.base.limits import Limits
from stepgraph.express.instances import Instance
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.decoder import Decoder
from stepgraph.rdf.rdf_reading import Subjects, tabulate
from stepgraph.rdf.vocabulary import Vocabulary


class OtherInputs:
    def __init__(self, outlines: Sequence[str]) -> None:
        """Each outline is N-Triples: an input's products, usages, classes and what else the five modules name."""
        self._outlines = outlines
        self._instances: dict[Vocabulary, OutsideInstances] = {}

    @cached_property
    def graph(self) -> ArmGraph:
        return ArmGraph.of_triples(self._outlines)

    @cached_property
    def subjects(self) -> Subjects:
        return tabulate("".join(self._outlines), "_:outside")

    def instances(self, vocabulary: Vocabulary) -> OutsideInstances:
        if vocabulary not in self._instances:
            self._instances[vocabulary] = OutsideInstances(self.subjects, vocabulary)
        return self._instances[vocabulary]


class OutsideInstances(Decoder, Mapping[str, Instance]):
    """Nodes of other inputs by their terms, decoded on demand. Rules can read them, but are not checked on them."""

    def __init__(self, subjects: Subjects, vocabulary: Vocabulary) -> None:
        super().__init__(subjects, vocabulary, "another input", Limits())
        self._below = self

    def __getitem__(self, term: str) -> Instance:
        if term not in self.instances:
            type_ = self.instance_type(self._subjects[term])
            if type_ is None or not type_.entities:
                raise KeyError(term)
            self.instances[term] = self._new_instance(term, type_)
            self._fill(self.instances[term], self._subjects[term])
        return self.instances[term]

    def __iter__(self) -> Iterator[str]:
        return (term for term in self._subjects if term in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
