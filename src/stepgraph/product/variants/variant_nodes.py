"""The part of the ARM graph that variants depend on, fetched with one flat query for each kind of node."""

from __future__ import annotations

from collections import defaultdict

from stepgraph.product.variants.variant_results import VariantReason
from stepgraph.rdf.arm_graph import file_order
from stepgraph.rdf.sparql.results import Select, text_of

_PLACE = ("sg:line", "sg:instance", "prov:wasDerivedFrom")
_ATTRIBUTES = {
    "Product_class": "id name version_id",
    "Product_class_relationship": "relating related relation_type",
    "Specification": "id name category package",
    "Specification_category": "id description implicit_exclusive_condition",
    "Specification_expression": "id description operation operand",
    "Specification_inclusion": "id if_condition included_specification",
    "Class_category_association": "associated_product_class mandatory associated_category",
    "Class_condition_association": "associated_product_class condition_type associated_condition",
    "Class_specification_association": "associated_product_class association_type associated_specification",
    "Class_inclusion_association": "associated_product_class associated_inclusion",
    "Configuration": "configured_element is_solution_for configuration_type inheritance_type",
    "Effectivity_assignment": "assigned_effectivity items",
    "Ineffectivity_assignment": "assigned_effectivity items",
    "Dated_effectivity": "id start_bound end_bound",
    "Event": "id actual_start_date planned_start_date base_event offset",
    "Calendar_date": "year_component month_component day_component",
    "Date_time": "date_component time_component",
    "Local_time": "hour_component minute_component second_component zone",
    "Time_offset": "hour_offset minute_offset sense",
    "Product_occurrence": "",
    "View_definition_usage": "relating_view related_view relation_type",
    "Part_occurrence_definition_relationship": "",
    "Assembly_component_relationship": "",
    "Geometric_placement_operation": "",
    "Component_upper_level_identification": "upper_assembly_relationship sub_assembly_relationship",
    "Unit": "name conversion_factor",
}
# Most values of a dataset are those of properties, so these are found from what holds them.
_VALUES = (
    "SELECT ?s ?p ?o { { ?holder arm:offset ?s } UNION { ?holder arm:conversion_factor ?s } "
    "?s ?p ?o FILTER (?p IN (arm:value_component, arm:unit, rdfs:label)) }"
)


class Facts:
    """Attribute values as text, by node and by the attribute's bare name."""

    def __init__(self, select: Select) -> None:
        self._values: dict[str, dict[str, dict[str, None]]] = defaultdict(dict)
        self._members: dict[str, dict[str, None]] = {}
        for entity, attributes in _ATTRIBUTES.items():
            properties = ", ".join([*(f"arm:{name}" for name in attributes.split()), *_PLACE])
            pattern = f"?s a arm:{entity} OPTIONAL {{ ?s ?p ?o FILTER (?p IN ({properties})) }}"
            nodes = self._read(select, f"SELECT ?s ?p ?o {{ {pattern} }}")
            self._members[entity] = dict.fromkeys(sorted(nodes, key=file_order))
        self._read(select, _VALUES)
        labels = select("SELECT ?s ?o { ?s a sg:File ; rdfs:label ?o }").cells("s", "o")
        self._file_names = {text_of(file): text_of(name) for file, name in labels}

    def _read(self, select: Select, query: str) -> set[str]:
        nodes = set()
        for subject, property_, value in select(query).cells("s", "p", "o"):
            node = text_of(subject)
            nodes.add(node)
            if property_ is not None:
                name = text_of(property_).rpartition("#")[2]
                self._values[node].setdefault(name, {})[text_of(value)] = None
        return nodes

    def nodes(self, entity: str) -> list[str]:
        return list(self._members[entity])

    def is_a(self, node: str, entity: str) -> bool:
        return node in self._members[entity]

    def all(self, node: str, attribute: str) -> list[str]:
        return sorted(self._values.get(node, {}).get(attribute, ()), key=file_order)

    def one(self, node: str, attribute: str) -> str:
        """Empty if it is unset."""
        return min(self._values.get(node, {}).get(attribute, ()), key=file_order, default="")

    def word(self, node: str, attribute: str) -> str:
        """A value from a list of terms, however it is spaced, hyphenated or capitalised."""
        return " ".join(self.one(node, attribute).lower().replace("-", " ").replace("_", " ").split())

    def item(self, node: str, attribute: str) -> str:
        """The name of an enumeration item."""
        return self.one(node, attribute).rpartition(".")[2]

    def flag(self, node: str, attribute: str) -> bool:
        return self.one(node, attribute) in ("true", "1")

    def file(self, node: str) -> str:
        return self._file_names.get(self.one(node, "wasDerivedFrom"), "")

    def reason(self, node: str, text: str) -> VariantReason:
        line, number = self.one(node, "line"), self.one(node, "instance")
        return VariantReason(
            text,
            node,
            self.file(node) or None,
            int(line) if line.isdecimal() else None,
            (number and f"#{number}") or None,
        )
