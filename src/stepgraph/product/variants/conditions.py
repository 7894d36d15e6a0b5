"""The condition of each place in a structure, for one class, one date and one type of configuration."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from stepgraph.product.variants.assemblies import AssemblyUsage
from stepgraph.product.variants.boolean_formulas import Formula
from stepgraph.product.variants.citations import Citations
from stepgraph.product.variants.periods import Calendar
from stepgraph.product.variants.product_class import CONDITION_TYPES, ProductClass
from stepgraph.product.variants.terms import enumeration_item, term
from stepgraph.product.variants.variant_results import ConfigurationType, VariantReason, fault
from stepgraph.rdf.arm_graph import ArmGraph

FULL, LOCAL, EXCEPTION = "full_inheritance", "no_inheritance", "exception_case"


@dataclass(frozen=True, slots=True)
class ConfigurationInForce:
    """A configuration that is in force."""

    formula: Formula
    inheritance: str
    reason: VariantReason
    """Its text is the formula."""


@dataclass(frozen=True, slots=True)
class Condition:
    clauses: tuple[ConfigurationInForce, ...]
    inactive: tuple[VariantReason, ...]
    """Why each of the other configurations does not count."""


class Configurations:
    """The configurations of one type, by the element that they are assigned to."""

    def __init__(
        self,
        graph: ArmGraph,
        cite: Citations,
        product_class: ProductClass,
        type_: ConfigurationType,
        warn: Callable[[VariantReason], None],
    ) -> None:
        self._graph = graph
        self._cite = cite
        self._class = product_class
        self._warn = warn
        self._calendar = Calendar(graph, cite, warn)
        self._of: dict[str, list[str]] = defaultdict(list)
        self.elements: dict[str, None] = {}
        """The elements that have one for this class."""
        for node in graph.nodes("Configuration"):
            if self._type(node) not in (type_, None):
                continue
            elements = graph.all(node, "configured_element")
            for element in elements:
                self._of[element].append(node)
            if self._owner(node) == product_class.iri:
                self.elements.update(dict.fromkeys(elements))
                if not elements:
                    raise fault(self._cite(node, "the configuration has no configured element"))

    def _owner(self, node: str) -> str:
        return self._graph.one(self._graph.one(node, "is_solution_for"), "associated_product_class")

    def _type(self, node: str) -> str | None:
        graph = self._graph
        if (stated := enumeration_item(graph.one(node, "configuration_type"))) in ("usage", "design"):
            return stated
        association = graph.one(node, "is_solution_for")
        return CONDITION_TYPES.get(
            term(graph.one(association, "condition_type")) or term(graph.one(association, "association_type"))
        )

    def condition(self, link: AssemblyUsage, moment: date) -> Condition | None:
        """The condition on a place in the assembly, or None if it is unconditional."""
        for element in link.elements[0]:
            for assignment in self._calendar.assignments(element):
                text = "an effectivity counts only when it is assigned to a configuration; this one is not applied"
                self._warn(self._cite(assignment, text))
        for group in link.elements:
            if nodes := dict.fromkeys(node for element in group for node in self._of.get(element, ())):
                found = [outcome for node in nodes for outcome in self._read(node, moment)]
                clauses = tuple(one for one in found if isinstance(one, ConfigurationInForce))
                return Condition(clauses, tuple(one for one in found if isinstance(one, VariantReason)))
        return None

    def _read(self, node: str, moment: date) -> list[ConfigurationInForce] | list[VariantReason]:
        graph = self._graph
        owner, association = self._owner(node), graph.one(node, "is_solution_for")
        if not owner:
            raise fault(self._cite(node, "the configuration has no condition of any product class"))
        if owner != self._class.iri:
            return [self._cite(node, f"configured for the class {graph.one(owner, 'id')}")]
        if self._type(node) is None:
            raise fault(self._cite(node, "the configuration is neither a usage nor a design"))
        is_expression = graph.is_a(association, "Class_condition_association")
        formula = self._class.formula(
            association, "associated_condition" if is_expression else "associated_specification"
        )
        words = self._class.words(formula)
        if reasons_not_in_force := self._calendar.schedule(node).reasons_not_in_force(moment):
            return [replace(reason, text=f"the condition {words} is {reason.text}") for reason in reasons_not_in_force]
        inheritance = enumeration_item(graph.one(node, "inheritance_type"))
        if inheritance not in (FULL, LOCAL, EXCEPTION):
            self._warn(self._cite(node, f"the configuration has no inheritance type; it is read as {FULL}"))
            inheritance = FULL
        return [ConfigurationInForce(formula, inheritance, self._cite(node, words))]
