"""The faults of a family that show only over all its valid products."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from stepgraph.base.reaching import finishing_order
from stepgraph.product.variants.assemblies import Item, Link, Node
from stepgraph.product.variants.bill import Place
from stepgraph.product.variants.boolean_formulas import Specification
from stepgraph.product.variants.choosing import Chooser
from stepgraph.product.variants.circuit import TRUE, Circuit
from stepgraph.product.variants.conditions import EXCEPTION, FULL, LOCAL
from stepgraph.product.variants.product_class import ProductClass
from stepgraph.product.variants.solver import Solver, minimal_conflict
from stepgraph.product.variants.variant_results import VariantFinding, VariantReason

_LONGEST_REPEATED = 8
"""An unused part repeats the explanation of an impossible option only if that has at most this many rules."""


class _Presence(NamedTuple):
    used: int
    inherited: int
    """The condition that full_inheritance takes over: all levels up to the nearest exception_case."""


def _presence(
    circuit: Circuit, places: Sequence[Place], combine: Callable[[Iterable[int]], int], switches: Mapping[Link, int]
) -> dict[Node | None, int]:
    """Whether each node is used on some path from the top, or on every one, depending on `combine`.

    A condition whose switch is off counts as met, which shows whether that condition is the cause.
    """
    arriving: dict[Node | None, list[_Presence]] = defaultdict(list, {None: [_Presence(TRUE, TRUE)]})
    settled: dict[Node | None, _Presence] = {}

    def at(node: Node | None) -> _Presence:
        if node not in settled:
            settled[node] = _Presence(*map(combine, zip(*arriving[node], strict=True)))
        return settled[node]

    for place in places:
        presence = at(place.parent)
        if place.condition:
            waived = -switches.get(place.link, TRUE)
            own: dict[str, list[int]] = defaultdict(list, {} if place.condition.clauses else {EXCEPTION: [waived]})
            for clause in place.condition.clauses:
                own[clause.inheritance] += [circuit.literal(clause.formula), waived]
            full, local, exception = (circuit.any_of(own[kind]) for kind in (FULL, LOCAL, EXCEPTION))
            full = circuit.all_of([full, presence.inherited])
            passed_on = circuit.any_of([full, circuit.all_of([local, presence.inherited]), exception])
            presence = _Presence(circuit.any_of([full, local, exception]), passed_on)
        arriving[place.link.child].append(presence)
    return {node: at(node).used for node in arriving}


class Analysis:
    def __init__(
        self,
        product_class: ProductClass,
        chooser: Chooser,
        selected: Sequence[Specification],
        places: Sequence[Place],
        progress: Callable[[str, int, int], None],
    ) -> None:
        self._class = product_class
        self._chooser = chooser
        self._selected = selected
        self._places = places
        self._progress = progress
        self._circuit = circuit = Circuit()
        self._options = {one: circuit.literal(one) for one in product_class.offered}
        self._used = self._items({})
        rules = [(circuit.literal(rule.formula), rule.reason) for rule in product_class.rules]
        rules += [(circuit.literal(one), VariantReason(f"{one.label} is selected")) for one in selected]
        not_offered = [one for one in circuit.specifications if not one.offer]
        rules += [(-circuit.literal(one), product_class.rule_against(one).reason) for one in not_offered]
        self._reasons = {literal: [reason] for literal, reason in rules}
        self._rules = list(self._reasons)
        self._valid = Solver(circuit, self._rules)
        self._without_rules = Solver(circuit)
        self._in_earlier_conflicts: dict[int, None] = {}

    def _items(self, switches: Mapping[Link, int]) -> dict[Item, int]:
        """Whether each is used anywhere."""
        literals: dict[Item, list[int]] = defaultdict(list)
        for node, used in _presence(self._circuit, self._places, self._circuit.any_of, switches).items():
            if node:
                literals[node.item].append(used)
        return {item: self._circuit.any_of(used) for item, used in literals.items()}

    def findings(self) -> Iterator[VariantFinding]:
        label = self._class.label
        if not self._valid.allows([TRUE]):
            message = f"{label} has no valid product" + (" with what is selected" if self._selected else "")
            yield VariantFinding("no-valid-product", label, message, self._explain(TRUE))
            return
        impossible = self._impossible([*self._options.values(), *self._used.values()])
        yield from self._impossible_options([one for one, literal in self._options.items() if literal in impossible])
        yield from self._unused([item for item, literal in self._used.items() if literal in impossible])
        yield from self._contradictions()

    def _impossible(self, literals: list[int]) -> set[int]:
        """Each model that is found settles every other literal that it makes true."""
        solver, undecided, impossible = Solver(self._circuit, self._rules), set(literals), set()
        solver.load(literals)
        for done, literal in enumerate(literals, 1):
            if literal in undecided:
                undecided.remove(literal)
                if solver.allows([literal]):
                    undecided -= solver.true_literals(undecided)
                else:
                    impossible.add(literal)
            self._progress("Trying options and parts", done, len(literals))
        return impossible

    def _explain(self, goal: int, switches: Sequence[int] = ()) -> tuple[VariantReason, ...]:
        """A minimal set of rules and conditions that rules out an impossible goal."""
        # The rules of earlier conflicts come first. They are usually the cause again, and the solver stops early.
        candidates = [*switches, *self._in_earlier_conflicts, *self._rules]
        self._without_rules.restart_if_large()
        self._without_rules.allows([goal, *candidates])
        found = minimal_conflict(self._circuit, goal, list(dict.fromkeys(self._without_rules.unsat_core(candidates))))
        self._in_earlier_conflicts.update(dict.fromkeys(sorted(set(found).difference(switches))))
        return tuple(reason for literal in found for reason in self._reasons[literal])

    def _impossible_options(self, specifications: list[Specification]) -> Iterator[VariantFinding]:
        summaries = {}
        for done, one in enumerate(specifications, 1):
            message, rules = f"{one.label} can never be chosen", self._explain(self._options[one])
            if len(rules) > _LONGEST_REPEATED:
                summaries[-self._options[one]] = [replace(self._class.offered[one], text=message)]
            self._progress("Explaining impossible options", done, len(specifications))
            yield VariantFinding("impossible-option", one.label, message, rules)
        self._reasons |= summaries
        self._in_earlier_conflicts = dict.fromkeys(summaries) | self._in_earlier_conflicts

    def _unused(self, items: list[Item]) -> Iterator[VariantFinding]:
        switches = {place.link: self._circuit.input() for place in self._places if place.condition}
        goals = self._items(switches) if items else {}
        places_of: dict[Item, list[Place]] = defaultdict(list)
        arriving: dict[Node | None, list[Place]] = defaultdict(list)
        for place in self._places:
            places_of[place.link.child.item].append(place)
            arriving[place.link.child].append(place)
            if place.condition:
                self._reasons[switches[place.link]] = _cited(place)
        explanations: dict[Item | None, tuple[VariantReason, ...]] = {}
        for done, item in enumerate(items, 1):
            if (assembly := _sole_assembly(places_of[item])) in explanations:
                explanations[item] = explanations[assembly]
                message = f"no valid product uses {item}, which goes with {assembly}"
            else:
                above = finishing_order(places_of[item], lambda place: arriving[place.parent])
                conditions = [switches[place.link] for place in reversed(above) if place.condition]
                explanations[item], message = self._explain(goals[item], conditions), f"no valid product uses {item}"
            self._progress("Explaining unused parts", done, len(items))
            yield VariantFinding("unused-part", item.id, message, explanations[item])

    def _contradictions(self) -> Iterator[VariantFinding]:
        circuit = self._circuit
        everywhere = _presence(circuit, self._places, circuit.all_of, {})
        nearest: dict[Node | None, dict[VariantReason, None]] = defaultdict(dict)
        for done, place in enumerate(self._places, 1):
            self._progress("Comparing conditions with their parents", done, len(self._places))
            parent, item = place.parent, place.link.child.item
            nearest[place.link.child].update(dict.fromkeys(_cited(place)) or nearest[parent])
            for clause in place.condition.clauses if place.condition else ():
                goals = [circuit.literal(clause.formula), -everywhere[parent]]
                if parent and clause.inheritance == LOCAL and (witness := self._witness(goals)) is not None:
                    message = f"{item} can be in while {parent.item} is out, which {LOCAL} does not allow"
                    own = replace(clause.reason, text=f"{item} if {clause.reason.text}")
                    yield VariantFinding("contradicts-parent", item.id, message, (own, *nearest[parent]), witness)

    @cached_property
    def _base_product(self) -> list[int]:
        """A valid product with few options, as literals. Its options come first, so they are given up first."""
        preferences = [-literal if one.offer == "option" else literal for one, literal in self._options.items()]
        failed = self._valid.unmet_preferences([], sorted(preferences, reverse=True))
        return sorted((-preference if preference in failed else preference for preference in preferences), reverse=True)

    def _witness(self, goals: list[int]) -> tuple[str, ...] | None:
        """What to select for a valid product that meets the goals, if there is one."""
        self._valid.restart_if_large()
        if not self._valid.allows(goals):
            return None
        failed = self._valid.unmet_preferences(goals, self._base_product)
        model = {-preference if preference in failed else preference for preference in self._base_product}
        product = [one for one, literal in self._options.items() if literal in model]
        selection = [one for one in product if one.offer == "option"]
        if self._chooser.complete(selection).keys() != set(product):
            selection = [one for one in product if one.offer != "fixed"]
        return tuple(one.label for one in selection)


def _sole_assembly(places: list[Place]) -> Item | None:
    """The one assembly that an item cannot be in without."""
    conditions = [place.condition for place in places if place.condition]
    is_bound = all({clause.inheritance for clause in condition.clauses} == {FULL} for condition in conditions)
    assemblies = {place.parent.item if place.parent else None for place in places}
    return assemblies.pop() if is_bound and len(assemblies) == 1 else None


def _cited(place: Place) -> list[VariantReason]:
    if place.condition is None:
        return []
    item = place.link.child.item
    in_force = [replace(clause.reason, text=f"{item} if {clause.reason.text}") for clause in place.condition.clauses]
    return in_force + [replace(reason, text=f"{item}: {reason.text}") for reason in place.condition.inactive]
