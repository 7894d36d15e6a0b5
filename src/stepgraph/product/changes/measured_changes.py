"""With measures, a changed shape also has its volume and size, and one that was only written again is no change."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from stepgraph.facts.physical.measured_shapes import Measured
from stepgraph.product.changes.change import Change, change_between
from stepgraph.product.changes.record_changes import SideRecords

_ONE_SYSTEM = 1e-6
_TWO_SYSTEMS = 2e-4
"""How far the measures of one shape may differ. Two systems also approximate its curves differently."""


class Remeasured(NamedTuple):
    changes: list[Change]
    same: list[str]
    """The parts that are the same by their measures."""
    omissions: list[str]


def with_measures(changes: list[Change], old: SideRecords, new: SideRecords) -> Remeasured:
    before, after = _measures(old), _measures(new)
    writers = [set(each.side.graph.column("sg:preprocessor").values()) for each in (old, new)]
    tolerance = _ONE_SYSTEM if writers[0] == writers[1] else _TWO_SYSTEMS
    kept, same = [], set()
    for change in changes:
        name = change.subject
        if not (change.kind == "shape" and change.action == "changed" and name in before and name in after):
            kept.append(change)
        elif _have_same_radii(old, new, name) and _are_alike(before[name], after[name], tolerance):
            same.add(name)
        else:
            measured = change_between("shape", name, _fields(before[name]), _fields(after[name]))
            was, now = (measured.old, measured.new) if measured else ({}, {})
            kept.append(replace(change, old={**was, **change.old}, new={**now, **change.new}))
    rewritten = [change for change in kept if _follows_from_rewriting(change, same)]
    omissions = []
    if any(change.kind != "body" for change in rewritten):
        omissions.append("the faces that tolerances, dimensions and datums apply to, in shapes that were written again")
    left_out = set(map(id, rewritten))
    return Remeasured([change for change in kept if id(change) not in left_out], sorted(same), omissions)


def _follows_from_rewriting(change: Change, same: set[str]) -> bool:
    """Each system divides a surface into faces in its own way, and names its bodies as it likes."""
    fields = {*change.old, *change.new} if change.action == "changed" else {""}
    if change.kind == "body":
        return change.subject in same and fields <= {"name", "faces"}
    return fields == {"feature"} and change.subject.rpartition(" / ")[0] in same


def _measures(records: SideRecords) -> dict[str, list[Measured]]:
    """Parts that share an id share a subject. One that could not be measured leaves its subject out."""
    side, found = records.side, defaultdict[str, list[Measured]](list)
    for part, own in side.physical.own_measures().items():
        found[side.name_of(part)].append(own)
    return {
        name: sorted(shapes, key=lambda shape: shape.area or 0)
        for name, shapes in found.items()
        if all(shape.extent and shape.area for shape in shapes)
    }


def _have_same_radii(old: SideRecords, new: SideRecords, name: str) -> bool:
    """A system that writes every cylinder as a spline has no radius of that kind to compare."""
    kinds = {kind for kind, _ in old.sizes[name]} & {kind for kind, _ in new.sizes[name]}
    return not any(kind in kinds for kind, _ in old.sizes[name].keys() ^ new.sizes[name].keys())


def _are_alike(before: list[Measured], after: list[Measured], tolerance: float) -> bool:
    return len(before) == len(after) and all(
        share <= tolerance for was, now in zip(before, after, strict=True) for share in _differences(was, now)
    )


def _differences(was: Measured, now: Measured) -> Iterator[float]:
    """Each as a share of the measure, or of the diagonal of the box."""
    assert was.extent and now.extent
    for one, other in ((was.volume or 0.0, now.volume or 0.0), (was.area or 0.0, now.area or 0.0)):
        yield abs(one - other) / (max(one, other) or 1)
    diagonal = math.hypot(*was.extent.size) or 1
    yield math.dist(was.extent.low + was.extent.high, now.extent.low + now.extent.high) / diagonal
    if was.centroid and now.centroid:
        yield math.dist(was.centroid, now.centroid) / diagonal


def _fields(shapes: list[Measured]) -> dict[str, str]:
    def numbers(*values: float) -> list[str]:
        return [f"{float(f'{round(value, 6):.7g}') + 0.0:,.12g}" for value in values]

    found = {
        "volume": [f"{numbers(shape.volume)[0]} mm³" for shape in shapes if shape.volume is not None],
        "size": [" × ".join(numbers(*shape.extent.size)) + " mm" for shape in shapes if shape.extent],
        "centroid": [f"({'; '.join(numbers(*shape.centroid))}) mm" for shape in shapes if shape.centroid],
    }
    return {name: "; ".join(texts) for name, texts in found.items() if texts}
