"""Names the usages that refer to something which cannot serve as an assembly, a component or a quantity."""

from __future__ import annotations

from stepgraph.base.errors import Diagnostic
from stepgraph.base.wording import counted
from stepgraph.rdf.arm_graph import ArmGraph, record_name

_MOST_NAMED = 10


class UsageFaults:
    def __init__(self, graph: ArmGraph) -> None:
        self._graph = graph
        self._faults: list[tuple[str, str]] = []

    def add(self, usage: str, fault: str) -> None:
        self._faults.append((usage, fault))

    def warnings(self) -> list[Diagnostic]:
        graph = self._graph
        warnings = [
            Diagnostic(f"the usage {record_name(usage)} {fault}", graph.file_name(usage) or None, graph.line(usage))
            for usage, fault in self._faults[:_MOST_NAMED]
        ]
        if (more := len(self._faults) - _MOST_NAMED) > 0:
            warnings.append(Diagnostic(f"{counted(more, 'more usage')} like these; shacl-check lists them all"))
        return warnings

    def why_no_view(self, node: str, usage: str) -> str:
        graph, name = self._graph, record_name(node)
        if (file := graph.file_name(node)) and graph.source(node) != graph.source(usage):
            name += f" of {file}"
        if why := self._why_unknown(node):
            return f"{name} {why}"
        if not graph.is_a(node, "Product_view_definition"):
            return f"{name} is not a view of a product"
        version = graph.column("defined_version").get(node, "")
        end = graph.column("of_product").get(version, version)
        why = self._why_unknown(end)
        return f"{name} is a view that leads to no product" + (f", since {record_name(end)} {why}" if why else "")

    def why_no_quantity(self, usage: str, words: str) -> str:
        """Why a usage's quantity is no number. Empty if the file gives it in `words`."""
        measure = self._graph.column("quantity").get(usage)
        if measure is None or not (why := self._why_unknown(measure) or ("" if words else "has no value")):
            return ""
        return f"{record_name(measure)} {why}"

    def _why_unknown(self, node: str) -> str:
        if self._graph.is_a(node, "sg:Missing"):
            return "is not in the file"
        if resource := self._graph.column("sg:externalResource").get(node):
            return f"is a reference to {resource}"
        return "is of an unknown entity" if self._graph.is_a(node, "sg:Unknown") else ""
