"""What a comparison learns from the records themselves: each part's shape, and whatever else differs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import chain

from stepgraph.base.reaching import closure
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import InstanceType
from stepgraph.mapping.steps import Back, Either, Every, Has, Repeat, Sole, Steps, Tolerant
from stepgraph.mapping.tables import Tables
from stepgraph.product.changes.change import Change, change_between
from stepgraph.product.changes.digests import Digests, referred_to
from stepgraph.product.changes.face_kinds import sizes_lacking
from stepgraph.product.changes.part_shapes import PartShapes
from stepgraph.product.changes.sides import Side

_NO_PART = "(no part)"
_MAPPED_FROM = "sg:mappedFrom"
_COLOURED = {
    "face": ("face", "tessellated_face"),
    "shell": ("connected_face_set",),
}
_ANNOTATIONS = ("annotation_occurrence", "draughting_callout")


class SideRecords:
    """The records of one side. Each of its documents has a MIM population."""

    def __init__(self, side: Side) -> None:
        self.side = side
        self._digests: dict[Instance, str] = {}
        self._cycle_of: dict[Instance, Instance] = {}
        self._outside_shapes: list[Instance] = []
        self._in_shapes: set[Instance] = set()
        self.sizes: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        self.surfaces: dict[tuple[str, str, str], list[Instance]] = defaultdict(list)
        """What can have a colour, by its part, a noun for it and its digest."""
        shapes: dict[str, list[dict[str, str]]] = defaultdict(list)
        for document in side.with_records:
            assert document.mim is not None
            digests = Digests(document.mim.schema, side.steady)
            for shape in PartShapes(document.mim, digests):
                views = side.graph.users(document.iri_of(shape.definition), _MAPPED_FROM) if shape.definition else ()
                name = next(filter(None, map(side.name_of_view, views)), _NO_PART)
                shapes[name].append(shape.fields)
                self.sizes[name] |= shape.sizes
                bodies = set(shape.items)
                for record in shape.records:
                    if noun := "body" if record in bodies else _noun(record.type):
                        self.surfaces[name, noun, digests.of[record]].append(record)
            self._in_shapes.update(digests.of)
            self._outside_shapes += digests.add(_every_record(document.mim), with_text=True)
            self._digests |= digests.of
            self._cycle_of |= digests.cycle_of
        self.shapes = {name: _merged(several) for name, several in shapes.items()}

    @cached_property
    def digest_counts(self) -> Counter[str]:
        return Counter(self._digests.values())

    def geometry_digest(self, iri: str) -> str | None:
        """The digest of a face, an edge or another record of a part's shape."""
        return self._geometry_digests.get(iri)

    @cached_property
    def _geometry_digests(self) -> dict[str, str]:
        return {
            document.iri_of(record): self._digests[record]
            for document in self.side.with_records
            for record in document.mim or ()
            if record in self._in_shapes
        }

    def points_into_a_shape(self, record: Instance) -> bool:
        return not self._in_shapes.isdisjoint(referred_to(record))

    def within_annotations(self, records: Iterable[Instance]) -> set[Instance]:
        """The records that are part of a graphic annotation."""
        annotations = (record for record in self._outside_shapes if any(map(record.is_a, _ANNOTATIONS)))
        return closure(annotations, referred_to).intersection(records)

    def differing(self, other: SideRecords) -> list[Instance]:
        """The records outside any shape that the other side lacks, though it has all that they refer to."""
        ours, theirs = self.digest_counts, other.digest_counts
        return [
            record
            for record in self._outside_shapes
            if ours[digest := self._digests[record]] > theirs[digest]
            and all(self._digests[part] in theirs or self._in_one_cycle(part, record) for part in referred_to(record))
        ]

    def _in_one_cycle(self, one: Instance, other: Instance) -> bool:
        return self._cycle_of.get(one, one) is self._cycle_of.get(other, other)

    def tally(self, records: Iterable[Instance], other: SideRecords) -> Counter[str]:
        """Counts the records by entity. Of several equal records, only as many count as the other side lacks."""
        equal = Counter((repr(record.type), self._digests[record]) for record in records)
        entities: Counter[str] = Counter()
        for (entity, digest), count in equal.items():
            entities[entity] += min(count, max(self.digest_counts[digest] - other.digest_counts[digest], 1))
        return entities

    def holders_of_unmapped(self, records: list[Instance]) -> set[Instance]:
        """For those that no mapping reads, the topmost records that hold them, which best say what they are."""
        read: list[Instance] = []
        for document in self.side.with_records:
            assert document.mim is not None
            looked_up = _entities_looked_up(document.model.mappings.tables)
            read += (
                record
                for record in _every_record(document.mim)
                if _is_link(record, looked_up) or self.side.graph.users(document.iri_of(record), _MAPPED_FROM)
            )
        unread = set(records) - closure(read, referred_to)
        holders: dict[Instance, list[Instance]] = defaultdict(list)
        for record in self._outside_shapes if unread else ():
            for part in referred_to(record):
                holders[part] += [record] if not self._in_one_cycle(part, record) else []
        return {record for record in closure(unread, holders.__getitem__) if not holders[record]}


def _entities_looked_up(tables: Tables) -> set[str]:
    """The entities that a path finds by what they refer to, such as the link from a property to its value."""

    def inner(path: Steps) -> Iterator[Steps]:
        for step in path:
            if isinstance(step, Either | Every):
                yield from step.branches
            elif isinstance(step, Has | Repeat | Sole | Tolerant):
                yield step.path

    paths: list[Steps] = []
    for mapping in tables.all_mappings():
        paths.append(mapping.read)
        for way in (*mapping.attribute_mappings.values(), *mapping.extras.values()):
            paths += [way.read or (), *(condition for _, condition in way.cases)]
    return {step.entity for path in closure(paths, inner) for step in path if isinstance(step, Back)}


@cache
def _noun(type_: InstanceType) -> str:
    return next((noun for noun, entities in _COLOURED.items() if not type_.names.isdisjoint(entities)), "")


def _every_record(mim: Population) -> Iterator[Instance]:
    return chain(mim, mim.unknown())


def _is_link(record: Instance, looked_up: set[str]) -> bool:
    """Paths look for any representation, but read only those that something else leads to."""
    return not (record.type.names.isdisjoint(looked_up) or record.is_a("representation"))


def _merged(several: list[dict[str, str]]) -> dict[str, str]:
    """Parts that share an id share a subject."""
    names = dict.fromkeys(name for fields in several for name in fields)
    return {name: "; ".join(sorted({fields[name] for fields in several if name in fields})) for name in names}


def shape_changes(old: SideRecords, new: SideRecords) -> Iterator[Change]:
    for name in old.shapes.keys() | new.shapes.keys():
        was, now = old.shapes.get(name), new.shapes.get(name)
        if was and now:
            was = sizes_lacking(old.sizes[name], new.sizes[name]) | was
            now = sizes_lacking(new.sizes[name], old.sizes[name]) | now
        if change := change_between("shape", name, was, now):
            yield change
