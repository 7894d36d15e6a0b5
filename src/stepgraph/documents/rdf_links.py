"""Makes the references of an RDF input reach what other inputs hold: a node by its IRI, and a product by its id."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from urllib.parse import unquote

from stepgraph.documents.other_inputs import OtherInputs, has_own_class
from stepgraph.mapping.targets import Target
from stepgraph.rdf import terms
from stepgraph.rdf.completion import state
from stepgraph.rdf.decoder import Decoder
from stepgraph.rdf.encoder import layout_of
from stepgraph.rdf.namespaces import ARM, HOME, PROV
from stepgraph.rdf.rdf_reading import Description, Subjects
from stepgraph.rdf.vocabulary import Vocabulary

_SPECIALIZATION_OF = f"<{PROV}specializationOf>"
_ARM = f"<{ARM}"
_MOST_HINTS = 100
"""Each search for the nearest id reads them all. Later dead links are still named, but with no suggestion."""


def outward_terms(triples: str, subjects: Subjects, bases: Sequence[str]) -> list[str]:
    """The stable IRIs that it uses, and the nodes of files that it speaks of but does not describe."""
    under = "|".join(map(re.escape, bases))
    stable = re.findall(rf"(?<!{re.escape(_SPECIALIZATION_OF)} )<(?:{under})product/[^>/]+(?:/[^>/]+)?>", triples)
    node = rf"<(?:{under})file/[^>/]+/arm/[^>]+>"
    own_properties = f"{re.escape(HOME)}|{re.escape(PROV)}|{re.escape(terms.FIRST[1:])}"
    nodes = re.findall(rf" <(?!{own_properties})[^>]*> ({node}) \.$", triples, re.MULTILINE)
    nodes += filter(re.compile(node).fullmatch, subjects)
    found = [term for term in dict.fromkeys(stable) if not _is_defined(subjects.get(term, {}))]
    return found + [term for term in dict.fromkeys(nodes) if not has_own_class(subjects.get(term, {}))]


def _is_defined(description: Description) -> bool:
    """Whether the graph makes the stable IRI an instance itself, as opposed to saying something of the product."""
    return has_own_class(description) and any(name.startswith(_ARM) for name in description)


def _is_described(description: Description) -> bool:
    return any(objects != [terms.MISSING_CLASS] for objects in description.values())


class LinkResolver:
    def __init__(self, subjects: Subjects, vocabulary: Vocabulary, others: OtherInputs, bases: Sequence[str]) -> None:
        self._subjects = subjects
        self._vocabulary = vocabulary
        self._others = others
        self._stable_starts = tuple(f"<{base}product/" for base in bases)
        self._types = Decoder(subjects, vocabulary, "", others.limits)
        self.ambiguous: list[str] = []
        """A message for each link that could reach only one of several nodes."""

    def resolve(self, outward: Iterable[str]) -> dict[str, str]:
        """Changes the subjects, and gives a message for each term that reaches nothing."""
        outward = list(outward)
        self._others.include([term for term in outward if not term.startswith(self._stable_starts)])
        targets = {term: self._nodes_for(term) for term in outward}
        for term in (term for term, nodes in targets.items() if nodes):
            self._pass_statements_on(term, targets[term])
        self._follow({term: nodes for term, nodes in targets.items() if nodes and nodes != [term]})
        dead = [term for term, nodes in targets.items() if not nodes]
        hints = dict(zip(dead, map(self._hint, islice(dead, _MOST_HINTS)), strict=False))
        return {term: f"{self._absence(term)}{hints.get(term, '')}" for term in dead}

    @cached_property
    def _by_ids(self) -> dict[tuple[str, ...], list[str]]:
        """The nodes by their ids alone, since a converted graph keeps the base that it was made with."""
        found: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for node, stable_iris in self._others.graph.values("prov:specializationOf").items():
            steps = 2 if self._others.graph.is_a(node, "Product_version") else 1
            for stable in stable_iris:
                found[tuple(map(unquote, stable.split("/")[-steps:]))].append(f"<{node}>")
        return {ids: sorted(nodes) for ids, nodes in found.items()}

    def _ids(self, stable: str) -> tuple[str, ...]:
        """The product's id, and the version's if it has one."""
        start = next(start for start in self._stable_starts if stable.startswith(start))
        return tuple(map(unquote, stable[len(start) : -1].split("/")))

    def _nodes_for(self, term: str) -> list[str]:
        description = self._others.subjects.get(term, {})
        if term.startswith(self._stable_starts) and not _is_defined(description):
            return self._by_ids.get(self._ids(term), [])
        is_node_of_file = "/file/" in term and "/arm/" in term
        return [term] if (has_own_class if is_node_of_file else _is_described)(description) else []

    def _pass_statements_on(self, term: str, nodes: list[str]) -> None:
        """What is said of a stable IRI holds for its product. The file that has the product gives its classes."""
        description = self._subjects.get(term, {})
        if terms.TYPE in description:
            description[terms.TYPE] = [c for c in description[terms.TYPE] if not c.startswith(f"<{HOME}")]
        for node in (node for node in nodes if node != term):
            for property_, objects in description.items():
                for value in objects:
                    state(self._subjects, node, property_, value)

    def _follow(self, targets: dict[str, list[str]]) -> None:
        """An attribute gets the nodes in place of the stable IRI. Any other property keeps that too."""
        used = {term for description in self._subjects.values() for terms_ in description.values() for term in terms_}
        for subject, description in list(self._subjects.items()):
            several: dict[str, list[str]] = {}
            for property_, objects in description.items():
                if property_ == _SPECIALIZATION_OF or targets.keys().isdisjoint(objects):
                    continue
                target = self._target(description, property_)
                if target is None and property_ != terms.FIRST:
                    objects[:] = dict.fromkeys(n for term in objects for n in (term, *targets.get(term, ())))
                    continue
                stated = len(objects)
                reached = (self._fitting(targets[t], target) if t in targets else [t] for t in objects)
                objects[:] = dict.fromkeys(node for nodes in reached for node in nodes)
                if stated == 1 and len(objects) > 1 and not (target and target.aggregate):
                    several[property_], objects[:] = objects[1:], objects[:1]
            for property_, further in several.items():
                self._repeat(subject, property_, further, can_repeat=subject not in used and len(several) == 1)

    def _repeat(self, subject: str, property_: str, further: list[str], *, can_repeat: bool) -> None:
        """The attribute takes one value and several files have the product, so the statement is made for each."""
        description = self._subjects[subject]
        if not can_repeat:
            name, chosen = property_[:-1].rpartition("#")[2], description[property_][0]
            cause = f"{len(further) + 1} nodes have the id that its {name} names, which takes one"
            self.ambiguous.append(f"{subject} is linked only to {chosen}: {cause}")
            return
        for number, node in enumerate(further, 2):
            copy = {name: list(objects) for name, objects in description.items()}
            self._subjects[f"{subject[:-1]}-{number}>"] = copy | {property_: [node]}

    def _target(self, description: Description, property_: str) -> Target | None:
        type_ = self._types.instance_type(description) if property_.startswith(_ARM) else None
        for slot in layout_of(type_, self._vocabulary).explicit if type_ else ():
            if type_ and property_ in slot.properties:
                return Target(self._vocabulary.schema, type_.declarations[slot.attribute].read_type)
        return None

    def _fitting(self, nodes: list[str], target: Target | None) -> list[str]:
        """An attribute that cannot hold a product gets its versions, or else their views, which have no stable IRI."""
        instances = self._others.instances(self._vocabulary)
        for found in self._narrowing(nodes) if target else ():
            if fitting := [
                node for node in found if node in instances and target and target.lists(instances[node].type)
            ]:
                return fitting
        return nodes

    def _narrowing(self, nodes: list[str]) -> Iterator[list[str]]:
        yield nodes
        for attribute in ("of_product", "defined_version"):
            users = [f"<{user}>" for node in nodes for user in self._others.graph.users(node[1:-1], attribute)]
            nodes = users or nodes
            yield nodes

    def _absence(self, term: str) -> str:
        if not term.startswith(self._stable_starts):
            return f"no input has the node {term}"
        product, *version = self._ids(term)
        if version and (product,) in self._by_ids:
            return f"{term} links to nothing: the product '{product}' has no version '{version[0]}'"
        return f"{term} links to nothing: no input has a product with the id '{product}'"

    def _hint(self, term: str) -> str:
        if not term.startswith(self._stable_starts):
            return "; a node's IRI changes with each export, and product/ID does not" if "/file/" in term else ""
        product, *version = self._ids(term)
        if version and (product,) in self._by_ids:
            return "; it has " + ", ".join(f"'{ids[1]}'" for ids in self._by_ids if ids[0] == product and ids[1:])
        known = {ids[0].casefold(): ids[0] for ids in self._by_ids}
        return "".join(f"; the nearest is '{known[near]}'" for near in get_close_matches(product.casefold(), known, 1))
