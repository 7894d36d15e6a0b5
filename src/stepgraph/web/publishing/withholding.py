"""Takes people and classified items out of a dataset, with everything that would reveal them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pyoxigraph import Literal, NamedNode, Quad, Store

from stepgraph.rdf.arm_graph import GraphNode, followed
from stepgraph.rdf.lookup_graph import LookupGraph, term_of
from stepgraph.rdf.namespaces import ARM, MIM, SG, SH
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.results import text_of
from stepgraph.rdf.statement_sources import StoreSource
from stepgraph.web.pages.properties import DERIVED_FROM, LABEL, TYPE
from stepgraph.web.publishing.derived_facts import derived_afterwards, messages_on_derived_facts
from stepgraph.web.publishing.removal import (
    WITHHELD_MESSAGE,
    Removal,
    has_no_arm_form,
    instances_of,
    remove_quads,
    replace_values,
)

_PEOPLE = [ARM + "Person", ARM + "Person_in_organization", MIM + "person", MIM + "person_and_organization"]
_PERSONAL_HEADER = [SG + "author", SG + "authorization"]
_FREE_HEADER = [SG + "headerName", SG + "description", SG + "organization"]
_FROM_THE_FILE = {SG + name for name in ("originatingSystem", "preprocessor", "externalResource", "anchor")}
"""The `sg:` properties that stay and whose text is the file's, not stepgraph's."""
_PLACEHOLDERS = {"", "none", "unknown", "unspecified", "not specified", "n a", "author"}
_NOT_CLASSIFIED = ("", "unclassified")
_SHORTEST_TEXT = 3


@dataclass(frozen=True)
class RemainingText:
    """A text that was left out, and that something which stays still has in a value of its own."""

    text: str
    iri: str


@dataclass(frozen=True)
class Withheld:
    remaining: list[RemainingText]
    views_without_model: set[str]
    """The parts that stay, but whose geometry may not be shown."""


def people_in(store: Store) -> tuple[list[GraphNode], list[Quad]]:
    """The nodes of persons and of their addresses, and the header fields that name one."""
    quads = (quad for name in _PERSONAL_HEADER for quad in store.quads_for_pattern(None, NamedNode(name), None))
    fields = [quad for quad in quads if " ".join(_words(text_of(quad.object))) not in _PLACEHOLDERS]
    graph = LookupGraph(StoreSource(store))
    private = [address for address in instances_of(graph, store, ARM + "Address") if not _is_official(address)]
    return [*instances_of(graph, store, *_PEOPLE), *private], fields


def _is_official(address: GraphNode) -> bool:
    """The ARM cannot say whose a personal address is, so it is known by belonging to no organization."""
    holders = followed(address.users("assigned_address"), "located_person_organizations")
    return bool(holders) and all(holder.is_a("Organization") for holder in holders)


def classified_in(store: Store) -> list[GraphNode]:
    found: dict[GraphNode, None] = {}
    for assignment in instances_of(LookupGraph(StoreSource(store)), store, ARM + "Security_classification_assignment"):
        classifications = assignment.follow("classification")
        if not classifications or any(map(_is_restricted, classifications)):
            found |= dict.fromkeys(assignment.follow("items"))
    return list(found)


def _is_restricted(classification: GraphNode) -> bool:
    """A level that cannot be read may be any level."""
    levels = classification.texts("classification_level")
    return not levels or any(level.strip().casefold() not in _NOT_CLASSIFIED for level in levels)


def untraced_classifications(store: Store) -> list[tuple[str, str]]:
    """Each file's name, with a record that classifies something which cannot be found in the ARM."""

    def record(node: GraphNode) -> str:
        return f"#{number}" if (number := node.text(SG + "instance")) else str(term_of(node.iri))

    found = []
    for node in instances_of(LookupGraph(StoreSource(store)), store, ARM + "Security_classification"):
        if _is_restricted(node) and not followed(node.users("classification"), "items"):
            found.append((node, f"no record that could be read says what the classification {record(node)} covers"))
    for node in filter(has_no_arm_form, classified_in(store)):
        found.append((node, f"the classified record {record(node)} has no ARM form"))
    return sorted((node.text(DERIVED_FROM, LABEL), cause) for node, cause in found)


def withhold(dataset: LocalDataset, *, people: bool, classified: bool) -> Withheld:
    store = dataset.store
    persons, fields = people_in(store) if people else ([], [])
    secret_items = classified_in(store) if classified else []
    with derived_afterwards(dataset):
        removal = Removal(dataset)
        removal.remove(node.iri for node in [*persons, *secret_items])
        secrets = removal.names() | {quad.object.value.strip() for quad in fields if isinstance(quad.object, Literal)}
        views, incomplete = removal.views_that_lose_geometry(), removal.partly_withheld()
        remove_quads(store, removal.measures_of(views))
        removal.apply()
        _mark_as_partly_withheld(store, incomplete)
    remove_quads(store, fields)
    if secret_items:
        replace_values(store, messages_on_derived_facts(store), WITHHELD_MESSAGE)
    finder = _TextFinder(secrets)
    _clean_headers(store, finder, paths_too=people)
    _clean_findings(store, finder)
    return Withheld(_remaining_texts(store, finder), views)


def _mark_as_partly_withheld(store: Store, nodes: Iterable[str]) -> None:
    """A total of what remains would look like an answer, to the pages and to whoever reads the dumps."""
    for term in map(term_of, nodes):
        for graph in {quad.graph_name for quad in store.quads_for_pattern(term, NamedNode(TYPE), None)}:
            store.add(Quad(term, NamedNode(SG + "isPartlyWithheld"), Literal(True), graph))


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", text.casefold()))


class _TextFinder:
    """Finds any of many texts as whole words, whatever their case and punctuation."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._by_words = {_words(text): text for text in sorted(texts) if len("".join(_words(text))) >= _SHORTEST_TEXT}
        for placeholder in _PLACEHOLDERS:
            self._by_words.pop(_words(placeholder), None)
        self._lengths = sorted({len(words) for words in self._by_words})

    def found_in(self, value: object) -> str | None:
        words = _words(value.value) if isinstance(value, Literal) else ()
        runs = (words[start : start + length] for length in self._lengths for start in range(len(words)))
        return next((self._by_words[run] for run in runs if run in self._by_words), None)


def _clean_headers(store: Store, secrets: _TextFinder, *, paths_too: bool) -> None:
    """The name in a header is often a path through its author's home folder."""
    for name in [SG + "header", *_FREE_HEADER]:
        for quad in list(store.quads_for_pattern(None, NamedNode(name), None)):
            is_path = paths_too and name == SG + "headerName" and re.search(r"[/\\]", str(quad.object))
            if name == SG + "header" or is_path or secrets.found_in(quad.object):
                store.remove(quad)


def _clean_findings(store: Store, secrets: _TextFinder) -> None:
    """A file that lost no node may still have a faulty record that names what another lost."""
    messages = store.quads_for_pattern(None, NamedNode(SH + "resultMessage"), None)
    replace_values(store, (quad for quad in messages if secrets.found_in(quad.object)), WITHHELD_MESSAGE)
    for quad in list(store.quads_for_pattern(None, NamedNode(SH + "value"), None)):
        if secrets.found_in(quad.object):
            store.remove(quad)


def _remaining_texts(store: Store, secrets: _TextFinder) -> list[RemainingText]:
    found: dict[str, str] = {}
    for subject, predicate, value, file in store:
        is_own = predicate.value.startswith((SG, SH)) and predicate.value not in _FROM_THE_FILE
        if not is_own and (text := secrets.found_in(value)):
            # A member of a list has no IRI, so its file is named.
            iri = subject.value if isinstance(subject, NamedNode) else file.value if isinstance(file, NamedNode) else ""
            found[text] = min(found.get(text, iri), iri)
    return [RemainingText(text, iri) for text, iri in sorted(found.items())]
