"""Where a `LookupGraph` reads a node's statements: a store on this machine, a remote one, or a parsed file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from pyoxigraph import BlankNode, NamedNode, Quad, Store

from stepgraph.rdf.namespaces import RDF
from stepgraph.rdf.sparql.datasets import Dataset, LocalDataset
from stepgraph.rdf.sparql.results import Term, text_of

Subject: TypeAlias = NamedNode | BlankNode
Statement: TypeAlias = tuple[str, Term]

_BATCH = 100
_INTO_VALUES = "|".join(f"<{RDF}{name}>" for name in ("first", "rest", "value", *(f"_{n}" for n in range(1, 17))))


class Mention(NamedTuple):
    """A named node that refers to another."""

    predicate: str
    subject: str
    is_direct: bool = True
    """False if it does so from inside a list or another blank node."""


class StatementSource(ABC):
    reads_in_batches = False
    """Whether several nodes cost less together than one by one."""

    @abstractmethod
    def about(self, subjects: Sequence[Subject]) -> Mapping[Subject, Iterable[Statement]]:
        """The statements of each subject, and perhaps those of blank nodes below it."""

    @abstractmethod
    def mentions(self, iri: str) -> Iterable[Mention]: ...


class StoreSource(StatementSource):
    """Index look-ups, which cost a fraction of a query."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def about(self, subjects: Sequence[Subject]) -> Mapping[Subject, Iterable[Statement]]:
        find = self._store.quads_for_pattern
        return {subject: [(q.predicate.value, q.object) for q in find(subject, None, None)] for subject in subjects}

    def mentions(self, iri: str) -> Iterator[Mention]:
        pending: list[Subject] = [NamedNode(iri)]
        seen = set(pending)
        while pending:
            target = pending.pop()
            for quad in self._store.quads_for_pattern(None, None, target):
                if isinstance(quad.subject, NamedNode):
                    yield Mention(quad.predicate.value, quad.subject.value, isinstance(target, NamedNode))
                elif isinstance(quad.subject, BlankNode) and quad.subject not in seen:
                    seen.add(quad.subject)
                    pending.append(quad.subject)


class QuerySource(StatementSource):
    """A blank node cannot be asked for by its label, so it comes with the named node above it."""

    reads_in_batches = True

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._answers = count()

    def about(self, subjects: Sequence[Subject]) -> Mapping[Subject, Iterable[Statement]]:
        named = [subject for subject in subjects if isinstance(subject, NamedNode)]
        found: dict[Subject, list[Statement]] = defaultdict(list)
        for start in range(0, len(named), _BATCH):
            values = " ".join(map(str, named[start : start + _BATCH]))
            query = f"""SELECT ?s ?p ?o WHERE {{
                {{ VALUES ?s {{ {values} }} ?s ?p ?o }} UNION {{
                    VALUES ?top {{ {values} }} ?top ?q ?value FILTER isBlank(?value)
                    ?value ({_INTO_VALUES})* ?s FILTER isBlank(?s) ?s ?p ?o
                }} }}"""
            scope = f"n{next(self._answers)}x"  # Blank node labels start anew in each answer.
            for subject, predicate, value in self._dataset.select(query).cells("s", "p", "o"):
                if isinstance(subject, NamedNode | BlankNode) and value is not None:
                    found[_scoped(subject, scope)].append(
                        (text_of(predicate), _scoped(value, scope) if isinstance(value, BlankNode) else value)
                    )
        return found

    def mentions(self, iri: str) -> Iterator[Mention]:
        target = NamedNode(iri)
        listed = f"?cell <{RDF}first> {target} . ?list <{RDF}rest>* ?cell . ?s ?p ?list"
        pattern = f"{{ ?s ?p {target} }} UNION {{ {listed} }}"
        result = self._dataset.select(f"SELECT ?s ?p ?list WHERE {{ {pattern} FILTER isIRI(?s) }}")
        for subject, found, list_ in result.cells("s", "p", "list"):
            yield Mention(text_of(found), text_of(subject), list_ is None)


def _scoped(subject: Subject, scope: str) -> Subject:
    return BlankNode(scope + subject.value) if isinstance(subject, BlankNode) else subject


class ParsedSource(StatementSource):
    """Blank nodes are numbered as they come, so that the same text gives the same labels."""

    def __init__(self, quads: Iterable[Quad]) -> None:
        self.statements: dict[Subject, list[Statement]] = defaultdict(list)
        self._mentions: dict[str, list[Mention]] = defaultdict(list)
        numbered: dict[BlankNode, BlankNode] = defaultdict(lambda: BlankNode(f"b{len(numbered):06}"))
        for subject, predicate, value, _ in quads:
            subject = numbered[subject] if isinstance(subject, BlankNode) else subject
            value = numbered[value] if isinstance(value, BlankNode) else value
            self.statements[subject].append((predicate.value, value))
            if isinstance(subject, NamedNode) and isinstance(value, NamedNode):
                self._mentions[value.value].append(Mention(predicate.value, subject.value))

    def about(self, subjects: Sequence[Subject]) -> Mapping[Subject, Iterable[Statement]]:
        return {subject: self.statements.get(subject, ()) for subject in subjects}

    def mentions(self, iri: str) -> Iterable[Mention]:
        return self._mentions.get(iri, ())


def source_of(dataset: Dataset) -> StatementSource:
    return StoreSource(dataset.store) if isinstance(dataset, LocalDataset) else QuerySource(dataset)
