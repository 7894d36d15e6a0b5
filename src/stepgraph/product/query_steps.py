"""The steps that a query's `then:` line can name. A step does in Python what SPARQL cannot, such as multiplying."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TypeAlias

from stepgraph.base.errors import Diagnostic
from stepgraph.base.limits import Limits
from stepgraph.facts.structure import Structure
from stepgraph.product.model_reading import graph_of
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.query_guard import CheckedQuery
from stepgraph.rdf.sparql.results import RawResult

STEPS: Mapping[str, str] = {
    **dict.fromkeys(("tree", "roll-up", "inverse-tree", "unresolved-files", "sequence"), "listings"),
    **dict.fromkeys(("part-properties", "activity-properties"), "property_listings"),
    **dict.fromkeys(("tolerances", "dimensions", "datums"), "pmi_listings"),
    **dict.fromkeys(("placements", "materials", "mass-properties", "bodies", "colours"), "physical_tables"),
}
"""The module under `stepgraph.product` that has each step. The step `roll-up` is its function `list_roll_up`."""


@dataclass
class StepInput:
    """What a step can use. Nothing is read from the dataset until the step asks for it."""

    dataset: Dataset
    query: CheckedQuery
    """Each parameter that is one of its variables is already bound."""
    parameters: Mapping[str, str]
    limits: Limits
    shared_structure: Callable[[], Structure] | None = None
    """Gives the structure, where the caller keeps one for many queries."""
    is_bundled: bool = True
    """Whether the query is one of stepgraph's own. If not, its rows may differ from what a step would read itself."""
    query_for_all_parts: CheckedQuery | None = None
    """The query without the parameter `part`, since a tree needs every row, whichever part it starts from."""
    warnings: list[Diagnostic] = field(default_factory=list)

    @cached_property
    def rows(self) -> RawResult:
        """The answer to the query's own SPARQL."""
        return self.dataset.run(self.query)

    @cached_property
    def graph(self) -> ArmGraph:
        return graph_of(self.dataset)

    @cached_property
    def structure(self) -> Structure:
        return self.shared_structure() if self.shared_structure else Structure(self.graph)

    def warn(self, message: str, file: str | None = None, line: int | None = None) -> None:
        self.warnings.append(Diagnostic(message, file or None, line))


Step: TypeAlias = Callable[[StepInput], RawResult]


def run_step(name: str, given: StepInput) -> RawResult:
    if not given.is_bundled and STEPS[name] != "listings":
        # Such a step reads the dataset itself, and would ignore whatever the user has changed in the query.
        given.warn(f"the step '{name}' was not applied, since it works only with the bundled query")
        return given.rows
    step: Step = getattr(import_module(f"stepgraph.product.{STEPS[name]}"), f"list_{name.replace('-', '_')}")
    return step(given)
