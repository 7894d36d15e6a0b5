"""The faults of a family that show only over all its valid products."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from stepgraph.base.reaching import finishing_order
from stepgraph.product.variants.assemblies import AssemblyNode, AssemblyUsage, Item
from stepgraph.product.variants.bill import ConditionalUsage
from stepgraph.product.variants.boolean_formulas import Specification
from stepgraph.product.variants.choosing import Chooser
from stepgraph.product.variants.circuit import TRUE
from stepgraph.product.variants.conditions import FULL, LOCAL
from stepgraph.product.variants.presence import use_of_nodes
from stepgraph.product.variants.product_class import ProductClass
from stepgraph.product.variants.valid_products import ValidProducts
from stepgraph.product.variants.variant_results import VariantFinding, VariantReason

_LONGEST_REPEATED = 8
"""An unused part repeats the explanation of an impossible option only if that has at most this many rules."""
_LARGE_FAMILY = 2000
_MOST_EXPLAINED = 200
"""The limit on how many impossible options are explained. Each explanation takes a pass over all the rules."""


class Analysis:
    def __init__(
        self,
        product_class: ProductClass,
        chooser: Chooser,
        selected: Sequence[Specification],
        places: Sequence[ConditionalUsage],
        progress: Callable[[str, int, int], None],
    ) -> None:
        self._class = product_class
        self._chooser = chooser
        self._selected = selected
        self._places = places
        self._progress = progress
        conditions = (clause.formula for place in places if place.condition for clause in place.condition.clauses)
        self.valid = ValidProducts(product_class, selected, conditions)
        self._circuit = self.valid.circuit
        self._options = self.valid.options
        self._used = self._items({})
        self.always: list[Specification] = []
        self.never = list(self._options)
        """Both are known once `findings` has run."""

    def _items(self, switches: Mapping[AssemblyUsage, int]) -> dict[Item, int]:
        """Whether each is used anywhere."""
        literals: dict[Item, list[int]] = defaultdict(list)
        for node, used in use_of_nodes(self._circuit, self._places, self._circuit.any_of, switches).items():
            if node:
                literals[node.item].append(used)
        return {item: self._circuit.any_of(used) for item, used in literals.items()}

    def findings(self) -> Iterator[VariantFinding]:
        label = self._class.label
        if not self.valid.exist():
            message = f"{label} has no valid product" + (" with what is selected" if self._selected else "")
            yield VariantFinding("no-valid-product", label, message, self.valid.explain(TRUE))
            return
        self.valid.settled(partial(self._progress, "Trying options"))
        self.always, self.never = self.valid.always(), self.valid.never()
        impossible = self.valid.impossible(list(self._used.values()), partial(self._progress, "Trying parts"))
        yield from self._impossible_options(self.never)
        yield from self._unused([item for item, literal in self._used.items() if literal in impossible])
        yield from self._contradictions()

    def _impossible_options(self, specifications: list[Specification]) -> Iterator[VariantFinding]:
        summaries = {}
        for done, one in enumerate(specifications, 1):
            message = f"{one.label} can never be chosen"
            is_deferred = done > _MOST_EXPLAINED and len(self._options) > _LARGE_FAMILY
            rules = () if is_deferred else self.valid.explain(self._options[one])
            if is_deferred or len(rules) > _LONGEST_REPEATED:
                summaries[-self._options[one]] = [replace(self._class.offered[one], text=message)]
            self._progress("Explaining impossible options", done, len(specifications))
            hint = "; select it in the analysis to see why" if is_deferred else ""
            yield VariantFinding("impossible-option", one.label, message + hint, rules)
        self.valid.reasons |= summaries
        self.valid.likely_causes = dict.fromkeys(summaries) | self.valid.likely_causes

    def _unused(self, items: list[Item]) -> Iterator[VariantFinding]:
        switches = {place.link: self._circuit.input() for place in self._places if place.condition}
        goals = self._items(switches) if items else {}
        places_of: dict[Item, list[ConditionalUsage]] = defaultdict(list)
        arriving: dict[AssemblyNode | None, list[ConditionalUsage]] = defaultdict(list)
        for place in self._places:
            places_of[place.link.child.item].append(place)
            arriving[place.link.child].append(place)
            if place.condition:
                self.valid.reasons[switches[place.link]] = _cited(place)
        explanations: dict[Item | None, tuple[VariantReason, ...]] = {}
        for done, item in enumerate(items, 1):
            if (assembly := _sole_assembly(places_of[item])) in explanations:
                explanations[item] = explanations[assembly]
                message = f"no valid product uses {item}, which goes with {assembly}"
            else:
                above = finishing_order(places_of[item], lambda place: arriving[place.parent])
                conditions = [switches[place.link] for place in reversed(above) if place.condition]
                explanations[item], message = (
                    self.valid.explain(goals[item], conditions),
                    f"no valid product uses {item}",
                )
            self._progress("Explaining unused parts", done, len(items))
            yield VariantFinding("unused-part", item.id, message, explanations[item])

    def _contradictions(self) -> Iterator[VariantFinding]:
        circuit = self._circuit
        everywhere = use_of_nodes(circuit, self._places, circuit.all_of, {})
        nearest: dict[AssemblyNode | None, dict[VariantReason, None]] = defaultdict(dict)
        for done, place in enumerate(self._places, 1):
            self._progress("Comparing conditions with their parents", done, len(self._places))
            parent, item = place.parent, place.link.child.item
            nearest[place.link.child].update(dict.fromkeys(_cited(place)) or nearest[parent])
            for clause in place.condition.clauses if place.condition else ():
                goals = [circuit.literal(clause.formula), -everywhere[parent]]
                if parent and clause.inheritance == LOCAL and (witness := self.witness(goals)) is not None:
                    message = f"{item} can be in while {parent.item} is out, which {LOCAL} does not allow"
                    own = replace(clause.reason, text=f"{item} if {clause.reason.text}")
                    yield VariantFinding("contradicts-parent", item.id, message, (own, *nearest[parent]), witness)

    @cached_property
    def _base_product(self) -> list[int]:
        """A valid product with few options, as literals. Its options come first, so they are given up first."""
        preferences = [-literal if one.offer == "option" else literal for one, literal in self._options.items()]
        failed = self.valid.solver.unmet_preferences([], sorted(preferences, reverse=True))
        return sorted((-preference if preference in failed else preference for preference in preferences), reverse=True)

    def witness(self, goals: Sequence[int]) -> tuple[str, ...] | None:
        """What to select for a valid product that meets the goals, if there is one."""
        solver = self.valid.solver
        solver.restart_if_large()
        if not solver.allows(goals):
            return None
        if len(self._options) > _LARGE_FAMILY or len(goals) > _LARGE_FAMILY:
            # Giving up options one by one would take a call for each.
            solver.prefer([-literal for literal in self._options.values()])
            solver.allows(goals)
            model = solver.true_literals(self._options.values())
        else:
            failed = solver.unmet_preferences(goals, self._base_product)
            model = {-preference if preference in failed else preference for preference in self._base_product}
        product = [one for one, literal in self._options.items() if literal in model]
        chosen = [one for one in product if one.offer == "option"]
        implied = set(self.always).difference(self._selected) if self._class.is_feature_model else set()
        for selection in ([one for one in chosen if one not in implied], chosen):
            if self._chooser.complete(selection).keys() == set(product):
                return tuple(one.label for one in selection)
        return tuple(one.label for one in product if one.offer != "fixed")


def _sole_assembly(places: list[ConditionalUsage]) -> Item | None:
    """The one assembly that an item cannot be in without."""
    conditions = [place.condition for place in places if place.condition]
    is_bound = all({clause.inheritance for clause in condition.clauses} == {FULL} for condition in conditions)
    assemblies = {place.parent.item if place.parent else None for place in places}
    return assemblies.pop() if is_bound and len(assemblies) == 1 else None


def _cited(place: ConditionalUsage) -> list[VariantReason]:
    if place.condition is None:
        return []
    item = place.link.child.item
    in_force = [replace(clause.reason, text=f"{item} if {clause.reason.text}") for clause in place.condition.clauses]
    return in_force + [replace(reason, text=f"{item}: {reason.text}") for reason in place.condition.inactive]
