"""The mass of one product, and the status of each requirement in it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from stepgraph.base.wording import first_few
from stepgraph.facts.compliance import Assignment, Compliance, Verdict, worst
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.structure import Part
from stepgraph.product.variants.assemblies import AssemblyNode
from stepgraph.product.variants.bill import ConditionalUsage
from stepgraph.product.variants.boolean_formulas import Specification
from stepgraph.product.variants.circuit import Circuit
from stepgraph.product.variants.presence import IN, Presence, Reach
from stepgraph.product.variants.totals import ADDITIVE, Sum, Totals
from stepgraph.product.variants.variant_results import VariantRequirement


def placed_assignments(
    compliance: Compliance, places: Sequence[ConditionalUsage]
) -> Iterator[tuple[Assignment, list[tuple[Assignment, AssemblyNode]]]]:
    """Each assignment to a part of the structure, with its nodes. For a node, it is narrowed to that node's version."""
    nodes: dict[Part | None, list[AssemblyNode]] = defaultdict(list)
    for node in dict.fromkeys(place.link.child for place in places):
        nodes[node.part].append(node)
    for assignment in compliance.assignments:
        placed = []
        for part in assignment.parts:
            twins = [one for one in assignment.parts if one.version == part.version and one not in compliance.varying]
            narrowed = replace(assignment, parts=[part] if part in compliance.varying else twins)
            placed += [(narrowed, node) for node in nodes.get(part, ())]
        if placed:
            yield assignment, placed


def reported(assignment: Assignment, verdict: Verdict, node: AssemblyNode) -> VariantRequirement:
    assert verdict.status != "varies"
    return VariantRequirement(
        assignment.requirement.id,
        assignment.part_id,
        verdict.status,
        verdict.limit.property if verdict.limit else "",
        str(verdict.value._replace(value=float(f"{verdict.value.value:.7g}"))) if verdict.value else "",
        str(verdict.limit) if verdict.limit else "",
        verdict.note,
        assignment.requirement.product,
        node.item.iri,
    )


def why_unknown(total: Sum, property_: str) -> str:
    names = dict.fromkeys(part.id or part.name for parts in total.unknown.values() for part in parts)
    return f"the {property_} of {', '.join(first_few(list(names), 3))} is not known"


class JudgedVariant:
    def __init__(
        self, model: ProductModel, places: Sequence[ConditionalUsage], product: Container[Specification]
    ) -> None:
        self._model = model
        self._places = places
        circuit = Circuit(product)
        self._reach = Reach(circuit, places)
        self._totals = Totals(circuit, places, model.physical, math.inf)
        self.usages_left_out = frozenset(place.link.usage for place in places[1:]) - self._reach.usages

    def mass(self) -> tuple[float | None, str]:
        """In kilograms, or else why there is none."""
        root = self._places[0].link.child if self._places else None
        if root is None or root.part is None:
            return None, "there is no assembly"
        if root not in self._totals.varying:
            whole = self._model.physical.mass(root.part)
            return whole.mass_kg, "" if whole.mass_kg is not None else whole.source.rpartition("no mass: ")[2]
        total = self._totals.of(root, next(iter(self._reach.states(root)), IN), "mass")
        return (None, why_unknown(total, "mass")) if total.constant is None else (float(f"{total.constant:.12g}"), "")

    def requirements(self) -> Iterator[VariantRequirement]:
        compliance = self._model.compliance
        for assignment, placed in placed_assignments(compliance, self._places):
            verdicts = {
                self.verdict(narrowed, node, state): node
                for narrowed, node in placed
                for state, _ in self._reach.states_in(node)
            }
            if verdicts:
                verdict = worst(verdicts)
                yield reported(assignment, verdict, verdicts[verdict])
        assigned = {assignment.requirement.product for assignment in compliance.assignments}
        for requirement in compliance.requirements:
            if not requirement.mark and requirement.product not in assigned:
                yield VariantRequirement(requirement.id, "", "unassigned", iri=requirement.product)

    def verdict(self, assignment: Assignment, node: AssemblyNode, state: Presence) -> Verdict:
        compliance, notes = self._model.compliance, {}

        def total(part: Part, property_: str) -> float | None:
            if node not in self._totals.varying:
                amount = compliance.value_of(part, property_)
                return amount.si_value if amount else None
            if property_ not in ADDITIVE:
                size = self._model.physical.size_without(part, self.usages_left_out)
                return max(size) * 1e-3 if size else None
            found = self._totals.of(node, state, property_)
            notes[property_] = why_unknown(found, property_) if found.unknown else ""
            return found.constant

        verdict = compliance.judge(assignment, total)
        note = notes.get(verdict.limit.property) if verdict.limit else ""
        return verdict._replace(note=note) if note else verdict
