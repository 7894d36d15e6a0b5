"""The measures of a file's bodies as triples. They cannot be derived again, so a graph keeps them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from stepgraph.base.errors import Diagnostic
from stepgraph.base.options import Options
from stepgraph.base.wording import first_few
from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.facts.statements import about

if TYPE_CHECKING:
    from stepgraph.geometry.measures import BodyMeasures

_BODIES = frozenset([
    "solid_model", "boolean_result", "block", "right_angular_wedge", "right_circular_cone", "right_circular_cylinder",
    "sphere", "torus", "shell_based_surface_model", "face_based_surface_model", "tessellated_solid",
    "tessellated_shell", "tessellated_surface_set",
])  # fmt: skip
"""What the ARM maps to `Body`. They are found in the records, so that measuring need not wait for the mapping."""
_MOST_NAMED = 10


class MeasuredBodies:
    """Measuring begins at once, in the worker."""

    def __init__(self, records: FilePopulation, options: Options, *, may_keep: bool) -> None:
        from stepgraph.geometry.measures import begin_measuring

        self._exchange = records.exchange
        items = (item for shape in records.extent("shape_representation") for item in instances_in(shape["items"]))
        bodies = {item.number for item in items if item.number and not _BODIES.isdisjoint(item.type.names)}
        self._finish = begin_measuring(records.exchange, sorted(bodies), options, may_keep=may_keep)

    def triples(self, arm: Population, iri_of: Callable[[Instance], str]) -> str:
        measures, found = self._finish(), []
        for body in arm.extent("body"):
            if measured := measures.bodies.get(body.number or 0):
                found.append(_triples(iri_of(body), measured))
            else:
                found.append(about(iri_of(body), notMeasured=measures.failures.get(body.number or 0)))
        return "".join(found)

    def warnings(self) -> Iterator[Diagnostic]:
        by_cause: dict[str, list[int]] = defaultdict(list)
        for number, cause in self._finish().failures.items():
            by_cause[cause].append(number)
        for cause, numbers in by_cause.items():
            named = ", ".join(first_few([f"#{number}" for number in numbers], _MOST_NAMED))
            what = f"the body {named}" if len(numbers) == 1 else f"{len(numbers):,} bodies ({named})"
            yield Diagnostic(
                f"{what} could not be measured: {cause}", self._exchange.name, self._exchange.line(numbers[0])
            )


def _triples(node: str, measured: BodyMeasures) -> str:
    return about(
        node,
        measuredVolume=None if measured.volume is None else measured.volume * 1e-9,
        measuredArea=measured.area * 1e-6,
        measuredCentroid=_in_metres(measured.centroid or (), 6),
        measuredBox=_in_metres(measured.box, 6),
        measuredHull=_in_metres((at for point in measured.hull for at in point), 4),
        measuredFault=measured.fault,
    )


def _in_metres(millimetres: Iterable[float], places: int) -> str:
    return " ".join(f"{round(at, places) / 1000 + 0.0:.12g}" for at in millimetres)
