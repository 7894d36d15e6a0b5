"""The physical facts of a dataset's parts, behind one object."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property

from stepgraph.base.limits import Limits
from stepgraph.facts.physical.mass_properties import MassProperties, MassRollUp
from stepgraph.facts.physical.measured_shapes import Measured
from stepgraph.facts.physical.part_bodies import Bodies, Body, Colouring
from stepgraph.facts.physical.part_materials import Material, Materials
from stepgraph.facts.physical.positions import Placement, Positions
from stepgraph.facts.physical.shape_models import ShapeModels
from stepgraph.facts.physical.stated_measures import Measures
from stepgraph.facts.physical.stated_values import StatedValues
from stepgraph.facts.physical.transforms import Transform, Vector
from stepgraph.facts.structure import Part, Structure, Usage
from stepgraph.rdf.arm_graph import ArmGraph


class Physical:
    """Nothing is read until it is asked for, and nothing twice. Lengths are in millimetres."""

    def __init__(self, graph: ArmGraph, structure: Structure) -> None:
        self.structure = structure
        self._graph = graph
        self._shapes = ShapeModels(graph, structure)
        self._stated = StatedValues(graph, structure)
        self.all_positions = Positions(self._shapes)
        self.all_materials = Materials(self._stated)
        self.all_bodies = Bodies(self._shapes)

    @cached_property
    def outdated_files(self) -> set[str]:
        """The files that version 0.1 converted. Their graphs lack these facts, whatever the files state."""
        return self._graph.column("sg:schemaUsed").keys() - self._graph.column("sg:convertedBy").keys()

    def is_outdated(self, part: Part) -> bool:
        return part.file.iri in self.outdated_files

    def transform(self, usage: Usage) -> Transform | None:
        """The component in its own assembly's coordinates; `None` if the file gives no usable position."""
        return self.all_positions.transform(usage)

    def placements(self, top: Part, limits: Limits | None = None) -> Iterator[Placement]:
        """Each occurrence below `top` of a part without components, in the coordinates of `top`."""
        return self.all_positions.placements(top, limits)

    def materials(self, part: Part) -> list[Material]:
        return [] if self.is_outdated(part) else self.all_materials.of(part)

    def bodies(self, part: Part) -> list[Body]:
        return self.all_bodies.of(part)

    def colours(self, part: Part) -> list[Colouring]:
        return self.all_bodies.colours(part)

    def mass(self, part: Part) -> MassProperties:
        if self.is_outdated(part):
            return MassProperties(None, None, None, None, "no mass: stepgraph 0.1 converted the file without it")
        return self._masses.by_part.get(part) or MassProperties(None, None, None, None, "no mass: the part is unknown")

    def share(self, of: Usage | Part) -> Measures | None:
        """What a usage, or an assembly's own solids, add to the assembly; `None` if that is nothing."""
        return self._masses.shares.get(of)

    def own_measures(self) -> dict[Part, Measured]:
        """The measures of each part's own bodies, whatever its file states. It is empty if nothing was measured."""
        return self._masses.measured.own

    def size_without(self, part: Part, usages: Collection[str]) -> Vector | None:
        """The measured size of a variant that leaves out the usages with these IRIs."""
        return self._masses.measured.size_without(part, usages)

    @cached_property
    def _masses(self) -> MassRollUp:
        return MassRollUp(self._shapes, self._stated, self.all_materials, self.all_bodies, self.all_positions)
