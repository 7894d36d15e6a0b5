"""What a file is at a glance: its exporter, units, top products, parts, size and mass."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from stepgraph.base.reaching import closure
from stepgraph.base.wording import figure, first_few, size_text
from stepgraph.facts.physical import Physical
from stepgraph.facts.physical.transforms import Vector
from stepgraph.facts.structure import Part, Structure
from stepgraph.rdf.namespaces import UNIT

HEADINGS = ("Exporter", "Units", "Top product", "Parts", "Size", "Mass")
_TOPS_NAMED = 2
_UNIT_NAMES = {
    "IN": "inch",
    "FT": "foot",
    "MilliM": "millimetre",
    "CentiM": "centimetre",
    "M": "metre",
    "MicroM": "micrometre",
    "DEG": "degree",
    "RAD": "radian",
}
"""Files spell these in many ways."""


@dataclass(frozen=True, slots=True)
class Overview:
    exporter: str
    length_units: Sequence[str]
    top_products: Sequence[str]
    parts: int
    """The number of parts, including those of the files that it refers to."""
    size_mm: Vector | None
    mass_kg: float | None
    """These two are those of the top product, if there is only one."""

    def cells(self) -> list[str]:
        """A text for each of `HEADINGS`, which is empty for what is not known."""
        return [
            " ".join(self.exporter.split()),
            ", ".join(self.length_units),
            ", ".join(first_few(self.top_products, _TOPS_NAMED)),
            f"{self.parts:,}",
            size_text(self.size_mm) if self.size_mm else "",
            "" if self.mass_kg is None else f"{figure(self.mass_kg)} kg",
        ]


class Overviews:
    """`files` are the IRIs of one input's file, or of those that it was converted from."""

    def __init__(self, structure: Structure, physical: Physical) -> None:
        self._graph = graph = structure.graph
        self._physical = physical
        self._tops = set(structure.tops())
        self._parts: dict[str, list[Part]] = defaultdict(list)
        for part in structure.parts:
            if part.is_part or part.used_in:
                self._parts[part.file.iri].append(part)
        self._contexts: dict[str, list[str]] = defaultdict(list)
        for context in graph.nodes("Geometric_coordinate_space"):
            self._contexts[graph.source(context)].append(context)

    def of(self, files: Sequence[str]) -> Overview:
        tops = self.tops(files)
        only = self._physical.mass(tops[0]) if len(tops) == 1 else None
        return Overview(
            "; ".join(self.stated(files, "sg:originatingSystem") or self.stated(files, "sg:preprocessor")),
            self.unit_names(files, "M"),
            [top.id or top.name or "unnamed" for top in tops],
            self.part_count_in_all(files),
            only.size_mm if only else None,
            only.mass_kg if only else None,
        )

    def stated(self, files: Sequence[str], field: str) -> list[str]:
        """What their headers say."""
        texts = (text.strip() for file in files for text in self._graph.all(file, field))
        return list(dict.fromkeys(filter(None, texts)))

    def parts(self, files: Sequence[str]) -> list[Part]:
        return [part for file in files for part in self._parts.get(file, ())]

    def part_count(self, parts: Collection[Part]) -> int:
        """How many different parts without components are among these."""
        is_stock = self._physical.all_materials.is_stock
        assemblies = {part.version_iri for part in parts if part.usages}
        return len({part.version_iri for part in parts if not is_stock(part)} - assemblies)

    def part_count_in_all(self, files: Sequence[str]) -> int:
        return self.part_count(closure(self.parts(files), lambda part: (edge.node for edge in part.components)))

    def tops(self, files: Sequence[str]) -> list[Part]:
        """The parts that nothing in these files uses."""
        return [
            part
            for part in self.parts(files)
            if part in self._tops
            or (part.is_part and part.used_in and all(edge.node.file.iri not in files for edge in part.used_in))
        ]

    def unit_names(self, files: Sequence[str], si_unit: str) -> tuple[str, ...]:
        """The units of the files' shapes that convert to this unit of QUDT, the commonest first."""
        graph = self._graph
        names = Counter(
            _UNIT_NAMES.get(graph.one(unit, "sg:qudtUnit").removeprefix(UNIT)) or graph.one(unit, "name").lower()
            for file in files
            for context in self._contexts.get(file, ())
            for unit in graph.all(context, "units")
            if graph.one(unit, "sg:siUnit") == UNIT + si_unit
        )
        return tuple(name for name, _ in names.most_common() if name)
