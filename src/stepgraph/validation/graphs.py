"""The triples that shapes are run on: all those of one level, or an excerpt."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from stepgraph.base.reaching import closure
from stepgraph.documents import Document
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.express.schema import InstanceType
from stepgraph.rdf.encoder import CHUNK_LINES, Encoder, layout_of
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.rdf.writing import to_store

if TYPE_CHECKING:
    from pyoxigraph import Store

_VARIABLE_LIST = re.compile(r"(?:SELECT|DISTINCT|GROUP BY)(?: [?$]\w+)+")
_OPEN_PATTERN = re.compile(r"[?$]\w+ \?\w+|\?\w+ a \?\w+ \.(?!\s*FILTER \(\?\w+ IN)|!\(?\^?(?:<|a\b|\w+:)")
"""A variable for a property or for any class of another node, or a negated path."""


class LevelGraph:
    def __init__(self, document: Document, vocabulary: Vocabulary, population: Population) -> None:
        self.document = document
        self.vocabulary = vocabulary
        self.population = population

    @cached_property
    def instances(self) -> dict[str, Instance]:
        """The instances by IRI."""
        return {self.document.iri_of(instance): instance for instance in self.population}

    def store(self, instances: Iterable[Instance]) -> Store:
        """A store that describes these instances and no others."""
        return to_store(self.triples(instances))

    @cached_property
    def converted(self) -> Store:
        """The graph that `convert` writes for this level, with the nodes of other inputs that it refers to."""
        store = to_store(self.document.triples(self.vocabulary.level))
        return to_store(self.triples(self.outside), store) if self.outside else store

    @cached_property
    def outside(self) -> dict[Instance, None]:
        """The instances of other inputs that its rules can read."""
        if not (self.document.refers_to_others and self.vocabulary.level == "arm"):
            return {}
        reached = closure(self.population, lambda user: instances_in(tuple(user.values)))
        return dict.fromkeys(reached.difference(self.population))

    def types_read_by(self, queries: Iterable[str]) -> list[InstanceType]:
        """The types of which the queries name a class or a property; all of them if a query leaves those open."""
        from stepgraph.rdf.sparql.query_guard import CheckedQuery

        text = "\n".join(queries)
        reads_anything = _OPEN_PATTERN.search(_VARIABLE_LIST.sub("", text))
        named = {f"<{iri}>" for iri in CheckedQuery(text, "SELECT", names_graphs=False).iris()}
        found = []
        for type_ in self.population.counts():
            layout = layout_of(type_, self.vocabulary)
            properties = (name for slot in (*layout.explicit, *layout.derived) for name in slot.properties)
            if type_.entities and (reads_anything or not named.isdisjoint([*layout.classes, *properties])):
                found.append(type_)
        return found

    def triples(self, instances: Iterable[Instance]) -> Iterator[str]:
        encoder = Encoder(self.population, self.vocabulary, self.document.nodes, self.document.options.limits)
        for instance in dict.fromkeys(instances):
            if self.vocabulary.schema.has(instance.type):
                encoder.write(instance)
            if len(encoder.values.lines) > CHUNK_LINES:
                yield encoder.values.take()
        yield encoder.values.take()
        yield encoder.stubs()
