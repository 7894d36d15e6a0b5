"""The things that a product structure is made of."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal

from stepgraph.facts.references import DataFile
from stepgraph.facts.walks import Edge


@dataclass(eq=False, slots=True)
class Part:
    """One view of one version of a product."""

    view: str
    product: str
    version_iri: str
    id: str
    name: str
    version: str
    file: DataFile
    is_part: bool = True
    """False for the view of a requirement or a document, which is listed only if an assembly uses it."""
    description: str = ""
    product_key: str = ""
    """Equal for the same product in any file. See `identifiers.product_keys`."""
    missing: str = ""
    """The file that should define it, and that was not given."""
    fault: str = ""
    """Why nothing is known of it, where a usage refers to a record that is no view of a product."""
    usages: list[Usage] = field(default_factory=list, repr=False)
    """Each use of a component in this part, in the file's order."""
    components: list[Edge[Part]] = field(default_factory=list, repr=False)
    """The usages, added up for each component and unit."""
    used_in: list[Edge[Part]] = field(default_factory=list, repr=False)

    @property
    def identity(self) -> tuple[str, str]:
        """Equal for the same version of the same product, in any file."""
        return self.product_key or self.view, self.version


@dataclass(eq=False, slots=True)
class Usage:
    """One use of a component in an assembly. A usage record with several explicit occurrences gives one for each."""

    iri: str
    assembly: Part
    component: Part
    quantity: Decimal
    """NaN if it is given in words, which are then in `unit`."""
    unit: str
    """The unit is empty for pieces, whatever the file calls them."""
    designator: str = ""
    """The reference designator, or else the name that the CAD system gave this instance."""
    written_unit: str = ""
    is_promised: bool = False
    """Whether the component is only planned for some level below the assembly."""
    through: tuple[str, ...] = ()
    """The occurrences and placeholder views by which the usage leads to its component."""
    within: tuple[str, ...] = ()
    """For a mapped item in a shape that belongs to no product, the mapped items that place it, outermost first."""

    @property
    def note(self) -> str:
        return "promised: planned for some level below" if self.is_promised else ""
