"""What holds for all the valid products of a class that have the selected specifications."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from stepgraph.base.progress import Step, unreported
from stepgraph.product.variants.backbone import backbone
from stepgraph.product.variants.boolean_formulas import Formula, Specification
from stepgraph.product.variants.circuit import TRUE, Circuit
from stepgraph.product.variants.clauses import Clauses, clauses_of
from stepgraph.product.variants.product_class import ProductClass
from stepgraph.product.variants.solver import Solver, minimal_conflict
from stepgraph.product.variants.variant_results import VariantReason

_LARGEST_PAIRWISE = 64
"""A larger exclusive category is stated by gates, since its pairs are too many."""


class ValidProducts:
    def __init__(
        self, product_class: ProductClass, selected: Sequence[Specification], conditions: Iterable[Formula] = ()
    ) -> None:
        """`conditions` are the other formulas that will be asked about."""
        self.circuit = circuit = Circuit()
        self.options = {one: circuit.literal(one) for one in product_class.offered}
        for formula in conditions:
            circuit.literal(formula)
        rules = [(circuit.literal(rule.formula), rule.reason) for rule in product_class.rules]
        rules += [(circuit.literal(one), VariantReason(f"{one.label} is selected")) for one in selected]
        not_offered = [one for one in circuit.specifications if not one.offer]
        rules += [(-circuit.literal(one), product_class.rule_against(one).reason) for one in not_offered]
        self.reasons = {literal: [reason] for literal, reason in rules}
        """What each literal of an explanation stands for."""
        self.rules = list(self.reasons)
        self._settled: set[int] | None = None
        self.likely_causes: dict[int, None] = {}
        """The literals of earlier explanations. They are usually the cause again, and the solver then stops early."""

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.circuit, self.rules)

    @cached_property
    def _without_rules(self) -> Solver:
        return Solver(self.circuit)

    @cached_property
    def clauses(self) -> Clauses:
        return clauses_of(self.circuit, self.rules, self.options.values(), _LARGEST_PAIRWISE)

    def exist(self) -> bool:
        return self.solver.allows([TRUE])

    def impossible(self, literals: Sequence[int], step: Step = unreported) -> set[int]:
        """The literals that hold in no product. Each product that is found settles every other that it makes true."""
        solver, undecided, impossible = Solver(self.circuit, self.rules), set(literals), set()
        solver.load(literals)
        for done, literal in enumerate(literals, 1):
            if literal in undecided:
                undecided.remove(literal)
                if solver.allows([literal]):
                    undecided -= solver.true_literals(undecided)
                else:
                    impossible.add(literal)
                    solver.require(-literal)
            step(done, len(literals))
        return impossible

    def settled(self, step: Step = unreported) -> set[int]:
        """Literals that hold in every product, among them all those of options. There must be a product."""
        if self._settled is None:
            self._settled = backbone(self.clauses, set(self.options.values()), step)
        return self._settled

    def always(self) -> list[Specification]:
        return [one for one, literal in self.options.items() if literal in self.settled()]

    def never(self) -> list[Specification]:
        return [one for one, literal in self.options.items() if -literal in self.settled()]

    def explain(self, goal: int, switches: Sequence[int] = ()) -> tuple[VariantReason, ...]:
        """A minimal set of rules and switches that rules out the goal; empty if it is possible."""
        candidates = [*switches, *self.likely_causes, *self.rules]
        self._without_rules.restart_if_large()
        if self._without_rules.allows([goal, *candidates]):
            return ()
        found = minimal_conflict(self.circuit, goal, list(dict.fromkeys(self._without_rules.unsat_core(candidates))))
        self.likely_causes.update(dict.fromkeys(sorted(set(found).difference(switches))))
        return tuple(reason for literal in found for reason in self.reasons[literal])
