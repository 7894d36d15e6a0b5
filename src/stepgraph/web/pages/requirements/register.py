"""The requirements of a dataset as a tree, with the verdicts that `requirement-status` also gives."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache, cached_property

from stepgraph.base.wording import natural_order
from stepgraph.facts.compliance import Assignment, Compliance
from stepgraph.facts.requirements import Requirement, parents_of
from stepgraph.rdf.arm_graph import ArmGraph

STATUSES = ("violated", "varies", "unknown", "met", "assigned", "unassigned")
"""The statuses, beginning with the one that most needs attention."""


class Register:
    """Requirements go by the IRIs of their products. An assignment is judged when a page first shows it."""

    def __init__(self, graph: ArmGraph, compliance: Compliance) -> None:
        self._graph = graph
        self.compliance = compliance
        self.verdict = cache(compliance.judge)
        self.requirements = {requirement.product: requirement for requirement in compliance.requirements}
        self.assignments: dict[str, list[Assignment]] = defaultdict(list)
        self._by_item: dict[str, list[Assignment]] = defaultdict(list)
        for assignment in compliance.assignments if self.requirements else ():
            self.assignments[assignment.requirement.product].append(assignment)
            for item in {assignment.target, *(part.view for part in assignment.parts)}:
                self._by_item[item].append(assignment)

    def assigned_to(self, items: Iterable[str]) -> list[Assignment]:
        found = {assignment: None for item in items for assignment in self._by_item.get(item, ())}
        return sorted(found, key=lambda assignment: natural_order(assignment.requirement.id))

    def status(self, requirement: Requirement) -> str:
        """The worst on any of its parts. A heading or a deleted requirement has none."""
        if requirement.mark:
            return ""
        statuses = [self.verdict(assignment).status for assignment in self.assignments.get(requirement.product, ())]
        if requirement.product in self._graph.column("sg:isPartlyWithheld"):
            statuses.append("unknown")
        return min(statuses, key=STATUSES.index, default="unassigned")

    def is_stale(self, requirement: Requirement) -> bool:
        return any(assignment.is_stale for assignment in self.assignments.get(requirement.product, ()))

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(filter(None, map(self.status, self.requirements.values())))

    @cached_property
    def parents(self) -> dict[str, list[Requirement]]:
        return parents_of(self._graph, self.compliance.requirements)

    @cached_property
    def _in_written_order(self) -> list[Requirement]:
        ranks = self._graph.column("sg:rank", of="Requirement")
        return sorted(self.requirements.values(), key=lambda each: natural_order(ranks.get(each.product, each.id)))

    @cached_property
    def children(self) -> dict[str, list[Requirement]]:
        found = defaultdict(list)
        for requirement in self._in_written_order:
            for parent in self.parents.get(requirement.product, ()):
                found[parent.product].append(requirement)
        return dict(found)

    @cached_property
    def violated_below(self) -> Counter[str]:
        """How many violated requirements each has under it in the tree."""
        counts: Counter[str] = Counter()
        by_depth: Counter[int] = Counter()
        for depth, requirement in reversed(self.tree):
            counts[requirement.product] = by_depth.pop(depth + 1, 0)
            by_depth[depth] += counts[requirement.product] + (self.status(requirement) == "violated")
        return counts

    @cached_property
    def tree(self) -> list[tuple[int, Requirement]]:
        """Each once with its depth, after the first of its parents. A cycle of parents begins where it is met."""
        rows: dict[str, tuple[int, Requirement]] = {}
        for top in sorted(self._in_written_order, key=lambda each: each.product in self.parents):
            pending = [(0, top)]
            while pending:
                depth, requirement = pending.pop()
                if requirement.product not in rows:
                    rows[requirement.product] = depth, requirement
                    pending += ((depth + 1, child) for child in reversed(self.children.get(requirement.product, ())))
        return list(rows.values())
