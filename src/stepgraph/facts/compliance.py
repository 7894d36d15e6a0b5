"""Whether each part meets the requirements that are assigned to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple, TypeAlias

from stepgraph.base.naming import nearest
from stepgraph.base.reaching import closure
from stepgraph.facts.limits import SI_SYMBOLS, Amount, Amounts, Limit, Scale, property_key, read_limits
from stepgraph.facts.physical import Physical
from stepgraph.facts.physical.mass_properties import PARTLY_WITHHELD
from stepgraph.facts.physical.stated_values import StatedValues
from stepgraph.facts.requirements import Requirement, read_requirements
from stepgraph.facts.structure import Part, Structure, Usage
from stepgraph.rdf.arm_graph import ArmGraph

Status: TypeAlias = Literal["assigned", "met", "unknown", "varies", "violated"]
Totals: TypeAlias = Callable[[Part, str], float | None]
"""The value in SI of one of `SUMMED` for an assembly in one variant, or `None` if it is not known."""

SUMMED = ("mass", "volume", "area", "size")
"""What depends on the components of an assembly."""
_BEST_TO_WORST: tuple[Status, ...] = ("assigned", "met", "unknown", "varies", "violated")
_LINKS = (
    ("Requirement_assignment", "assigned_requirement", "assigned_to"),
    ("Requirement_satisfied_by", "satisfied_requirement", "satisfied_by"),
)


@dataclass(eq=False, slots=True)
class Assignment:
    """A requirement on a part, however many links say so."""

    requirement: Requirement
    node: str
    """The link to the latest version."""
    target: str
    parts: list[Part]
    """The views of the product, in every file. A requirement on something that is no part has none."""
    linked_version: int
    """Its position among the requirement's versions."""
    limits: list[Limit]
    """The limits of the version in force, and those of the links to the latest version."""

    @property
    def part_id(self) -> str:
        return self.parts[0].id or self.parts[0].name if self.parts else ""

    @property
    def is_stale(self) -> bool:
        return self.linked_version < len(self.requirement.versions) - 1


class Verdict(NamedTuple):
    """The worst among an assignment's limits."""

    status: Status
    limit: Limit | None = None
    value: Amount | None = None
    """The part's, in the limit's unit."""
    note: str = ""
    """Why the status is `unknown` or `varies`."""
    is_wrong_unit: bool = False


class Compliance:
    def __init__(self, graph: ArmGraph, structure: Structure, physical: Physical) -> None:
        self._graph = graph
        self._structure = structure
        self._physical = physical
        self._stated = StatedValues(graph, structure)
        self._amounts = Amounts(graph)
        self.requirements = read_requirements(graph)

    @cached_property
    def limits(self) -> dict[str, list[Limit]]:
        """The limits, by the requirement, version, view or link that has them."""
        owners = {node for entity, _, _ in _LINKS for node in self._graph.nodes(entity)}
        owners.update(node for requirement in self.requirements for node in _in_force(requirement))
        return read_limits(self._graph, owners)

    def limits_of(self, requirement: Requirement) -> list[Limit]:
        return [limit for node in _in_force(requirement) for limit in self.limits.get(node, ())]

    @cached_property
    def assignments(self) -> list[Assignment]:
        """The assignments, except those of headings and deleted requirements."""
        versions = {
            view: (requirement, position)
            for requirement in self.requirements
            for position, version in enumerate(() if requirement.mark else requirement.versions)
            for view in version.views
        }
        found: dict[tuple[str, str], Assignment] = {}
        for node, view, target in self._links():
            if view in versions:
                (requirement, position), parts = versions[view], self._parts_of(target)
                key = requirement.product, parts[0].product_key if parts else target
                if (known := found.get(key)) is None:
                    limits = self.limits_of(requirement) + self.limits.get(node, [])
                    found[key] = Assignment(requirement, node, target, parts, position, limits)
                    continue
                known.parts = list(dict.fromkeys([*known.parts, *parts]))
                if position > known.linked_version:
                    known.node, known.linked_version, known.limits = node, position, self.limits_of(requirement)
                if position == known.linked_version:
                    known.limits += self.limits.get(node, [])
        return list(found.values())

    def _links(self) -> Iterator[tuple[str, str, str]]:
        for entity, to_requirement, to_target in _LINKS:
            views, targets = self._graph.column(to_requirement), self._graph.column(to_target)
            yield from ((node, views.get(node, ""), targets.get(node, "")) for node in self._graph.nodes(entity))

    @cached_property
    def _parts_by_node(self) -> dict[str, list[Part]]:
        found: dict[str, list[Part]] = defaultdict(list)
        for part in self._structure.parts:
            found[part.product].append(part)
            found[part.version_iri].append(part)
        for usage in self._structure.usages:
            found[usage.iri] = [usage.component]
        # RDF that a user writes names a product or a version by the IRI that it has in every file.
        for node, identity in self._graph.column("prov:specializationOf").items():
            found[identity] += found.get(node, [])
        return found

    def _parts_of(self, target: str) -> list[Part]:
        part = self._structure.part(target)
        return [part] if part else self._parts_by_node.get(target, [])

    @cached_property
    def varying(self) -> set[Part]:
        """The assemblies in which conditions decide, at some level, what there is."""
        configured = set(self._graph.column("configured_element").values())

        def is_conditioned(usage: Usage) -> bool:
            part, occurrences = usage.component, self._structure.occurrences_of.get(usage.iri, ())
            nodes = (usage.iri, *usage.through, *occurrences, part.view, part.version_iri, part.product)
            has_mass = not self._graph.is_a(usage.component.product, "Information_product")
            return has_mass and not configured.isdisjoint(nodes)

        holders = [usage.assembly for usage in (self._structure.usages if configured else ()) if is_conditioned(usage)]
        for path in self._graph.nodes("Component_upper_level_identification") if configured else ():
            top = self._structure.part(self._graph.one(path, "relating_view"))
            if top and not configured.isdisjoint((path, *self._structure.occurrences_of.get(path, ()))):
                holders.append(top)
        return closure(holders, lambda part: [edge.node for edge in part.used_in])

    def judge(self, assignment: Assignment, totals: Totals | None = None) -> Verdict:
        """With `totals`, the verdict is that of one variant, and never `varies`."""
        if not assignment.limits:
            return Verdict("assigned")
        verdicts = []
        for limit in assignment.limits:
            # One view of a version, in one file, may know what the others do not.
            by_version: dict[str, list[Verdict]] = defaultdict(list)
            for part in assignment.parts:
                by_version[part.version].append(self._judge_part(part, limit, totals))
            for own in by_version.values():
                verdicts += [verdict for verdict in own if verdict.status != "unknown"] or own
        unknown = Verdict("unknown", assignment.limits[0], note="it is assigned to something that is not a part")
        return worst(verdicts or [unknown])

    def _judge_part(self, part: Part, limit: Limit, totals: Totals | None) -> Verdict:
        if (scale := limit.scale()) is None:
            return Verdict("unknown", limit, note="the limit could not be read")
        if limit.property in SUMMED and part in self.varying:
            if part in self._structure.partly_withheld:
                return Verdict("unknown", limit, note=PARTLY_WITHHELD)
            if totals is None:
                return Verdict("varies", limit, note="conditions decide what it holds; see configure --analyze")
            values = _in_si(totals(part, limit.property), limit.property)
        else:
            values = self._values_of(part, limit.property)
        if not values:
            return Verdict("unknown", limit, note=self._why_unknown(part, limit.property))
        return worst(_compared(value, limit, scale) for value in values)

    def value_of(self, part: Part, property_: str) -> Amount | None:
        return next(iter(self._values_of(part, property_)), None)

    def _values_of(self, part: Part, property_: str) -> list[Amount]:
        """Sheets may give several, as for each sample that was measured."""
        if property_ in SI_SYMBOLS:
            return _in_si(self._computed(part, property_), property_)
        stated = (value for value in self._stated.of(part) if not value.portion)
        named = (value for value in stated if property_ in map(property_key, value.all_names))
        found = [(value, amount) for value in named if (amount := self._amounts.of(value.item))]
        if not (found and found[0][0].is_outside):
            return [amount for _, amount in found[:1]]
        ranks = [self._stated.rank(part, value.file, is_outside=value.is_outside) for value, _ in found]
        return [amount for (_, amount), rank in zip(found, ranks, strict=True) if rank == ranks[0]]

    def _computed(self, part: Part, property_: str) -> float | None:
        if property_ == "density":
            densities = {one.density_kg_m3 for one in self._physical.materials(part) if not one.is_alternative}
            return densities.pop() if len(densities) == 1 else None
        found = self._physical.mass(part)
        value, factor = {
            "mass": (found.mass_kg, 1.0),
            "volume": (found.volume_mm3, 1e-9),
            "area": (found.area_mm2, 1e-6),
            "size": (max(found.size_mm) if found.size_mm else None, 1e-3),
        }[property_]
        return None if value is None else value * factor

    def _why_unknown(self, part: Part, property_: str) -> str:
        found = self._physical.mass(part)
        if property_ not in SUMMED:
            return f"the part has no numeric property '{property_}'{_computed_alike(property_)}"
        if part in self._structure.partly_withheld:
            return PARTLY_WITHHELD
        why = found.source.rpartition("no mass: ")[2] if property_ == "mass" else f"its {property_} is not stated"
        needs_measuring = found.size_mm is None and (property_ != "mass" or found.volume_mm3 is None)
        has_solids = not self._graph.is_a(part.product, "Information_product")
        return why + ("; --measure computes it from the solids" if needs_measuring and has_solids else "")


@lru_cache(maxsize=256)
def _computed_alike(property_: str) -> str:
    meant = ["mass"] if property_ == "weight" else nearest(property_, SI_SYMBOLS.keys() - {property_})
    return f"; did you mean {meant[0]}?" if meant else ""


def _compared(value: Amount, limit: Limit, scale: Scale) -> Verdict:
    if not scale.compares_with(value.scale):
        note = f"the limit is {limit}, which does not compare with the part's {value}"
        return Verdict("unknown", limit, note=note, is_wrong_unit=True)
    si_value = value.si_value
    return Verdict("met" if limit.allows(si_value) else "violated", limit, Amount(scale.from_si(si_value), scale))


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=lambda verdict: _BEST_TO_WORST.index(verdict.status))


def _in_force(requirement: Requirement) -> list[str]:
    """The nodes whose limits hold."""
    return [requirement.product, *(node for last in requirement.versions[-1:] for node in (last.iri, *last.views))]


def _in_si(value: float | None, property_: str) -> list[Amount]:
    return [] if value is None else [Amount(value, Scale(SI_SYMBOLS[property_], SI_SYMBOLS[property_]))]
