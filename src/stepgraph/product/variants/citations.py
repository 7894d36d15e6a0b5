"""The file, line and record that state a rule or a fact of a family."""

from __future__ import annotations

from stepgraph.product.variants.variant_results import VariantReason
from stepgraph.rdf.arm_graph import ArmGraph

_CITED = (
    *("Product_class", "Specification", "Specification_category", "Specification_expression"),
    *("Specification_inclusion", "Class_category_association", "Class_condition_association"),
    *("Class_specification_association", "Class_inclusion_association", "Configuration"),
    *("Effectivity_assignment", "Ineffectivity_assignment", "Dated_effectivity", "Event", "Calendar_date", "Date_time"),
    *("Product_occurrence", "View_definition_usage", "Part_occurrence_definition_relationship"),
    *("Assembly_component_relationship", "Geometric_placement_operation"),
    *("Requirement_version", "Requirement_assignment", "Requirement_satisfied_by"),
)


class Citations:
    """Reads places entity by entity, since nearly every node of a dataset has one."""

    def __init__(self, graph: ArmGraph) -> None:
        self._graph = graph
        self._entities = {node: entity for entity in _CITED for node in graph.nodes(entity)}
        self._places: dict[str, list[dict[str, str]]] = {}

    def in_written_order(self, entity: str) -> list[str]:
        """A record's IRI has its number, but a sheet's or a model's instances need their lines to be put in order."""
        lines, numbers = (self._graph.column(name, of=entity) for name in ("sg:line", "sg:instance"))
        unnumbered = {node: int(line) for node, line in lines.items() if line.isdecimal() and node not in numbers}
        return sorted(self._graph.nodes(entity), key=lambda node: unnumbered.get(node, 0))

    def __call__(self, node: str, text: str = "") -> VariantReason:
        graph, entity = self._graph, self._entities.get(node)
        if entity is None:
            return VariantReason(text, node)
        if entity not in self._places:
            self._places[entity] = [graph.column(name, of=entity) for name in ("sg:line", "sg:instance", "sg:sheet")]
        line, number, sheet = (column.get(node, "") for column in self._places[entity])
        return VariantReason(
            text,
            node,
            graph.file_name(node) or None,
            int(line) if line.isdecimal() else None,
            f"#{number}" if number else None,
            sheet or None,
        )
