"""The steps that a query's `then:` line can name. A step does in Python what SPARQL cannot, such as multiplying."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from stepgraph.base.errors import Diagnostic
from stepgraph.base.limits import Limits
from stepgraph.facts.structure import Structure
from stepgraph.product.model_reading import graph_of
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.query_guard import CheckedQuery
from stepgraph.rdf.sparql.results import RawResult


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
