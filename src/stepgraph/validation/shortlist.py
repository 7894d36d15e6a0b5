"""Which instances the screens have to look at one by one."""

from __future__ import annotations

from collections.abc import Sequence

from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import InstanceType, Rule
from stepgraph.rdf.shacl.attribute_constraints import InverseConstraint


class Shortlist:
    """Every instance. A subclass leaves out those that are certain to give no finding."""

    def __init__(self, population: Population) -> None:
        self._population = population

    def for_structure(self, type_: InstanceType) -> Sequence[Instance]:
        """The instances of a type that may be written wrongly, or hold a value that does not fit its attribute."""
        return self._population.of_type(type_)

    def for_users(self, constraint: InverseConstraint) -> Sequence[Instance]:
        """The instances that may have too few or too many users for an inverse attribute."""
        return self._population.extent(constraint.attribute.entity.name)

    def for_closed_shells(self) -> Sequence[Instance]:
        """The shells that may be open, or have a face that is inside out."""
        return self._population.extent("closed_shell")

    def for_rule(self, rule: Rule) -> Sequence[Instance] | None:
        """The instances that may break a rule, or `None` for all that it applies to."""
        return None
