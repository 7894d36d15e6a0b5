"""The bill of materials of one product. Each link is visited once, however many paths lead to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import IntEnum
from typing import TypeAlias

from stepgraph.facts.walks import ARITHMETIC, Edge, roll_up
from stepgraph.product.variants.assemblies import AssemblyNode, AssemblyUsage, Item
from stepgraph.product.variants.boolean_formulas import Formula
from stepgraph.product.variants.conditions import EXCEPTION, FULL, LOCAL, Condition, ConfigurationInForce
from stepgraph.product.variants.variant_results import VariantPart, VariantReason


@dataclass(eq=False, frozen=True, slots=True)
class ConditionalUsage:
    """A link with its assembly and its condition."""

    parent: AssemblyNode | None
    link: AssemblyUsage
    condition: Condition | None
    usage: VariantReason


class State(IntEnum):
    OUT = 0
    ON_ITS_OWN = 1
    """It is included through no_inheritance, although a condition above fails.

    A full_inheritance component of it is still out.
    """
    IN = 2


_NodeInState: TypeAlias = tuple[AssemblyNode | None, State]
_ABOVE_ALL: _NodeInState = None, State.IN


@dataclass(slots=True)
class _Tally:
    totals: dict[str, Decimal] = field(default_factory=dict)
    reasons_in: dict[VariantReason, None] = field(default_factory=dict)
    reasons_out: dict[VariantReason, None] = field(default_factory=dict)


def bill(
    places: Sequence[ConditionalUsage], holds: Callable[[Formula], bool], warn: Callable[[VariantReason], None]
) -> list[VariantPart]:
    """Every item, in or out. `places` are in top-down order."""
    # An assembly may be in along one path and out along another, so the totals are over pairs of node and state.
    states: dict[AssemblyNode | None, dict[State, None]] = defaultdict(dict, {None: {State.IN: None}})
    edges: dict[_NodeInState, list[Edge[_NodeInState]]] = defaultdict(list)
    tallies: dict[Item, _Tally] = defaultdict(_Tally)
    for place in places:
        link = place.link
        tally = tallies[link.child.item]
        met = [clause for clause in place.condition.clauses if holds(clause.formula)] if place.condition else []
        for above in states[place.parent]:
            state = max((_state(clause, above) for clause in met), default=State.OUT) if place.condition else above
            states[link.child][state] = None
            edges[place.parent, above].append(Edge((link.child, state), link.quantity, link.unit))
            if state:
                tally.totals.setdefault(link.unit, Decimal())
                tally.reasons_in.update(dict.fromkeys(_why_in(place, met, above)))
            else:
                tally.reasons_out.update(dict.fromkeys(_why_out(place, met, above)))
            if state is State.ON_ITS_OWN and above is State.OUT and place.parent:
                text = f"{link.child.item} is in although {place.parent.item} is out, which {LOCAL} does not allow"
                warn(replace(next(clause.reason for clause in met if clause.inheritance == LOCAL), text=text))
    for line in roll_up(_ABOVE_ALL, edges.__getitem__):
        node, state = line.node
        if node and state:
            totals = tallies[node.item].totals
            totals[line.unit] = ARITHMETIC.add(totals[line.unit], line.total)
    return [part for item, tally in tallies.items() for part in _lines(item, tally)]


def _state(clause: ConfigurationInForce, above: State) -> State:
    """The state of a place whose clause holds, given the state of its assembly."""
    if clause.inheritance == EXCEPTION or above is State.IN:
        return State.IN
    return State.ON_ITS_OWN if clause.inheritance == LOCAL else State.OUT


def _worded(place: ConditionalUsage, source: VariantReason, verb: str, why: str) -> VariantReason:
    return replace(source, text=f"{verb} {place.parent.item}: {why}" if place.parent else why)


def _why_in(place: ConditionalUsage, met: list[ConfigurationInForce], above: State) -> Iterator[VariantReason]:
    if place.condition is None:
        yield _worded(place, place.usage, "in", "no condition")
    for clause in met:
        if _state(clause, above):
            despite = "" if above else f"; {clause.inheritance}, although the assembly is out"
            yield _worded(place, clause.reason, "in", f"{clause.reason.text} holds{despite}")


def _why_out(place: ConditionalUsage, met: list[ConfigurationInForce], above: State) -> Iterator[VariantReason]:
    if place.condition is None:
        yield _worded(place, place.usage, "not in", "the assembly is out")
        return
    blocked = "a condition above the assembly fails" if above else "the assembly is out"
    for clause in place.condition.clauses:
        verdict = f"holds, but {blocked}" if clause.inheritance == FULL and clause in met else "does not hold"
        yield _worded(place, clause.reason, "not in", f"{clause.reason.text} {verdict}")
    for reason in place.condition.inactive:
        yield _worded(place, reason, "not in", reason.text)


def _lines(item: Item, tally: _Tally) -> Iterator[VariantPart]:
    reasons = (*tally.reasons_in, *tally.reasons_out)
    for unit, total in (tally.totals or {"": Decimal()}).items():
        quantity = total if total.is_finite() else None
        yield VariantPart(item.id, item.name, item.version, quantity, unit, bool(tally.totals), reasons, item.iri)
