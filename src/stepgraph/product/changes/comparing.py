"""The changes between two exports, and what was left out of the comparison."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Inputs, Options
from stepgraph.base.progress import task
from stepgraph.product.changes.change import Change, change_between
from stepgraph.product.changes.colour_changes import colour_changes
from stepgraph.product.changes.engineering_changes import ENGINEERING_KINDS, engineering_changes
from stepgraph.product.changes.measured_changes import with_measures
from stepgraph.product.changes.placement_changes import paired_uses, placement_changes
from stepgraph.product.changes.record_changes import SideRecords, shape_changes
from stepgraph.product.changes.sides import Side, read_sides
from stepgraph.product.changes.snapshot import ENTITY_FIELD, gather
from stepgraph.product.changes.subjects import SUBJECTS

_KINDS = list(dict.fromkeys(subject.kind for subject in SUBJECTS.values()))
_KINDS[_KINDS.index("property") : _KINDS.index("property")] = ["shape", *ENGINEERING_KINDS]
_APPLIED_TO_GEOMETRY = ("shape", "body", "colour", "datum", "datum target", "dimension", "tolerance")
_MOST_ENTITIES_NAMED = 8
_MOST_UNCHANGED_SHOWN = 3


@dataclass(frozen=True)
class Comparison:
    changes: list[Change]
    not_compared: list[str]
    """Each thing that was left out, with the reason."""
    same_by_measures: list[str]
    """The parts whose shapes are written differently, but have the same volume, area, centroid, box and radii."""


def diff(old: Inputs, new: Inputs, *, options: Options | None = None) -> list[Change]:
    """What changed between two files or folders, whatever their instance numbers and record order.

    A warning names each thing that was not compared.
    """
    options = options or Options()
    comparison = compare(old, new, options)
    for omission in comparison.not_compared:
        options.on_warning(Diagnostic(f"not compared: {omission}"))
    for part in comparison.same_by_measures:
        options.on_warning(Diagnostic(f"the shape of {part} is written differently, but is the same by its measures"))
    return comparison.changes


def compare(old: Inputs, new: Inputs, options: Options) -> Comparison:
    if old == new == "-":
        raise InputError("standard input can be only one of the two sides")
    sides = read_sides(old, new, options)
    changes = list(_product_changes(*sides))
    omissions = [
        f"what could not be used in {document.name}, of which the warnings tell"
        for side in sides
        for document in side.documents
        if document.faults
    ]
    same: list[str] = []
    with task(options, "Comparing"):
        arm_only = [document.name for side in sides for document in side.with_records if document.mim is None]
        records = None if arm_only else (SideRecords(sides[0]), SideRecords(sides[1]))
        if any(side.lacks_engineering_data for side in sides):
            omissions.append(
                "tolerances, dimensions, placements, materials and colours, which a graph of stepgraph 0.1 lacks"
            )
        else:
            uses = paired_uses(*sides)
            changes = _without_repeats([*changes, *engineering_changes(*sides, records), *placement_changes(uses)])
            if renamed := sum(was.designator != now.designator and not now.reference for was, now in uses):
                omissions.append(f"the names that the exporter gave to the uses of parts, of which {renamed:,} changed")
            if records:
                changes += list(colour_changes(*records, uses, changes))
        if records:
            changes += shape_changes(*records)
            omissions += _other_differences(*records, {change.kind for change in changes})
            if all(any(document.is_measured for document in side.documents) for side in sides):
                changes, same, of_faces = with_measures(changes, *records)
                omissions += of_faces
        else:
            omissions.append(f"geometry and graphic annotations, since {arm_only[0]} holds only ARM data")
    return Comparison(sorted(changes, key=_report_order), omissions, same)


def _product_changes(old: Side, new: Side) -> Iterator[Change]:
    before, after = gather(old), gather(new)
    for key in before.keys() | after.keys():
        was, now = (
            _as_fields(facts[key], other.get(key)) if key in facts else None
            for facts, other in ((before, after), (after, before))
        )
        if change := change_between(*key, was, now):
            yield change


def _as_fields(values: Mapping[str, set[str]], other: Mapping[str, set[str]] | None) -> dict[str, str]:
    """Where many things share a subject, the values that the other side has too are only counted."""
    fields = {}
    for name, texts in values.items():
        shared = texts.intersection(other.get(name, ())) if other else set()
        if len(shared) > _MOST_UNCHANGED_SHOWN:
            fields[name] = "; ".join([*sorted(texts - shared), f"{len(shared):,} values that stay"])
        elif other is not None or name != ENTITY_FIELD:
            fields[name] = "; ".join(sorted(texts))
    return fields


def _without_repeats(changes: list[Change]) -> list[Change]:
    """Most exporters write a material as a property, whose change the material already reports."""
    parts = (change.subject for change in changes if change.kind == "material")
    repeated = {_folded(f"{part} / material property") for part in parts}
    return [change for change in changes if change.kind != "property" or _folded(change.subject) not in repeated]


def _folded(subject: str) -> str:
    return subject.replace("_", " ").casefold()


def _other_differences(old: SideRecords, new: SideRecords, changed_kinds: set[str]) -> Iterator[str]:
    """Beside a change, the records that a mapping reads are taken to be explained by it.

    One that now points at another face is explained only by a change to something that applies to faces.
    """
    graphic: Counter[str] = Counter()
    others: Counter[str] = Counter()
    for one, other in ((old, new), (new, old)):
        records = set(one.differing(other))
        in_annotations = one.within_annotations(records) if records else set()
        named = records = records - in_annotations
        if records and changed_kinds:
            named = one.holders_of_unmapped(list(records))
            if changed_kinds.isdisjoint(_APPLIED_TO_GEOMETRY):
                named |= set(filter(one.points_into_a_shape, records))
        graphic |= one.tally(in_annotations, other)
        others |= one.tally(named, other)
    if graphic:
        yield f"the meaning of graphic annotations, which do differ ({_listed(graphic)})"
    if others:
        yield f"the meaning of other records, which do differ ({_listed(others)})"


def _listed(counts: Counter[str]) -> str:
    ranked = sorted(counts, key=lambda entity: (-counts[entity], entity))
    listed = ", ".join(f"{counts[entity]:,} {entity}" for entity in ranked[:_MOST_ENTITIES_NAMED])
    more = f" and {len(ranked) - _MOST_ENTITIES_NAMED} more kinds" if len(ranked) > _MOST_ENTITIES_NAMED else ""
    return listed + more


def _report_order(change: Change) -> tuple[int, str, str, str]:
    rank = _KINDS.index(change.kind) if change.kind in _KINDS else len(_KINDS)
    return rank, change.kind, change.subject, repr((change.old, change.new))
