"""Finds what makes a knowledge base inconsistent. HermiT itself only says that it is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeVar

from stepgraph.product.reasoning.hermit import infer
from stepgraph.product.reasoning.knowledge import Knowledge, Statement
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import HOME, OWL, RDFS

T = TypeVar("T")
_CLASS, _NOTHING, _EQUIVALENT = (f"<{OWL}{name}>" for name in ("Class", "Nothing", "equivalentClass"))
_SUBCLASS = f"<{RDFS}subClassOf>"
_INDIVIDUAL = f"<{OWL}NamedIndividual>"


@dataclass(frozen=True, slots=True)
class Conflict:
    """Items and classes that cannot all be as stated. With no items, the libraries contradict themselves."""

    items: tuple[str, ...]
    """The IRIs of the items."""
    classes: tuple[str, ...]
    """The IRIs of the classes."""
    message: str


def find_conflicts(knowledge: Knowledge) -> list[Conflict]:
    classes_of: dict[str, set[str]] = defaultdict(set)
    for subject, property_, class_ in knowledge.assertions:
        if property_ == terms.TYPE and class_ not in (_CLASS, _INDIVIDUAL):
            classes_of[subject].add(class_)
    suspects = {frozenset(classes): _subsets(classes) for classes in classes_of.values()}
    empty = _empty_intersections(knowledge, {subset for subsets in suspects.values() for subset in subsets})
    if empty is None:
        return [Conflict((), (), "the libraries are inconsistent even without the data")]
    labels = {s: terms.split_literal(o)[0] for s, p, o in knowledge.assertions if p == terms.LABEL and o[0] == '"'}

    def conflict(items: Iterable[str], classes: Iterable[str], verdict: str) -> Conflict:
        items, classes = sorted(items), sorted(classes)
        named = " and ".join(_describe(item, labels, knowledge) for item in items)
        message = f"{named} {verdict} {' and '.join(classes)}"
        return Conflict(tuple(i[1:-1] for i in items), tuple(c[1:-1] for c in classes), message)

    found = []
    for item, classes in classes_of.items():
        if subset := next((subset for subset in suspects[frozenset(classes)] if subset in empty), None):
            verdict = "cannot be a member of" + {1: "", 2: " both"}.get(len(subset), " all of")
            found.append(conflict([item], subset, verdict))
    if found:
        return found
    items = _contradicting_items(knowledge)
    outside = {class_ for item in items for class_ in classes_of[item] if not class_.startswith("<" + HOME)}
    blamed = outside or {class_ for item in items for class_ in classes_of[item]}
    return [conflict(items, blamed, "cannot have the values and links stated while being")]


def _subsets(classes: set[str]) -> list[frozenset[str]]:
    """The explanations worth trying, the shortest first: one library class, two classes, and then all."""
    outside = [class_ for class_ in sorted(classes) if not class_.startswith("<" + HOME)]
    pairs = [pair for pair in combinations(sorted(classes), 2) if not set(pair).isdisjoint(outside)]
    return [*(frozenset([class_]) for class_ in outside), *map(frozenset, pairs), frozenset(classes)]


def _empty_intersections(knowledge: Knowledge, subsets: set[frozenset[str]]) -> set[frozenset[str]] | None:
    """One run for all: a new class below each set of classes is unsatisfiable if they can share no member."""
    probes = {f"<{HOME}probe#p{number}>": subset for number, subset in enumerate(sorted(subsets, key=sorted))}
    axioms = [(class_, terms.TYPE, _CLASS) for class_ in {*probes, *(c for subset in subsets for c in subset)}]
    axioms += [(probe, _SUBCLASS, class_) for probe, subset in probes.items() for class_ in subset]
    conclusions = infer(knowledge.world(axioms))
    if conclusions is None:
        return None
    return {probes[s] for s, p, o in conclusions if s in probes and (p, o) == (_EQUIVALENT, _NOTHING)}


def _contradicting_items(knowledge: Knowledge) -> list[str]:
    about: dict[str, list[Statement]] = defaultdict(list)
    declarations: list[Statement] = []
    for statement in knowledge.assertions:
        is_declaration = statement[2] in (_CLASS, _INDIVIDUAL) or statement[0][0] == "_"
        (declarations if is_declaration else about[statement[0]]).append(statement)

    def is_inconsistent(items: Sequence[str]) -> bool:
        return infer(knowledge.world(declarations + [s for item in items for s in about[item]])) is None

    return _minimal(list(about), [], is_inconsistent)


def _minimal(candidates: list[T], given: list[T], fails: Callable[[list[T]], bool]) -> list[T]:
    """A minimal subset of `candidates` that fails together with `given`, by halving (Junker's QuickXplain)."""
    if len(candidates) <= 1:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    needed = [] if fails(given + first) else _minimal(second, given + first, fails)
    return needed if needed and fails(given + needed) else _minimal(first, given + needed, fails) + needed


def _describe(item: str, labels: dict[str, str], knowledge: Knowledge) -> str:
    if item not in knowledge.instances:
        return labels.get(item, item)
    document, instance = knowledge.instances[item]
    file, line = document.place(instance)
    place = f"{file}:{line}, #{instance.number}" if line else f"{file}, {item}"
    return f"{labels.get(item, '')} ({place})".strip()
