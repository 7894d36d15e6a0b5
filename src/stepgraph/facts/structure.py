"""The product structure of a dataset: which part holds how many of which, across files.

Named queries, `configure`, `diff` and the pages all take their parts and quantities from here.
"""

from __future__ import annotations

import difflib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property

from stepgraph.base.limits import Limits
from stepgraph.base.reaching import closure
from stepgraph.facts import walks
from stepgraph.facts.parts import Part, Usage
from stepgraph.facts.structure_reading import StructureReader
from stepgraph.facts.walks import Edge, Line
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.parameters import spellings
from stepgraph.rdf.sparql.query_guard import QueryError

__all__ = ["Part", "Structure", "Usage"]

_RAW_MATERIALS = ("raw material", "raw_material", "material", "stock")


class Structure:
    def __init__(self, graph: ArmGraph) -> None:
        self.graph = graph
        self._read = read = StructureReader(graph)
        self.parts = read.parts()
        self.usages = read.usages
        self.unresolved = read.unresolved
        """The references to files that were not given."""
        self.warnings = read.warnings
        """What is wrong with the usages."""
        self.occurrences_of = read.occurrences
        """The explicit occurrences that stand for each usage."""
        self.presumed = read.presumed
        """The occurrences that name no usage, and are taken for the only one that fits."""
        self.stand_ins = read.stands_for.keys()
        """The occurrences, and the placeholders for what other files define."""
        self._connect()

    def _connect(self) -> None:
        alike: dict[tuple[Part, Part, str, bool], list[Usage]] = defaultdict(list)
        for usage in self.usages:
            usage.assembly.usages.append(usage)
            alike[usage.assembly, usage.component, usage.unit, usage.is_promised].append(usage)
        for (assembly, component, unit, _), usages in alike.items():
            amount = usages[0].quantity
            for usage in usages[1:]:
                amount = walks.ARITHMETIC.add(amount, usage.quantity)
            assembly.components.append(Edge(component, amount, unit, usages))
            component.used_in.append(Edge(assembly, amount, unit, usages))

    @cached_property
    def made_from(self) -> dict[Part, list[Part]]:
        """The stock or raw material of each part that names any."""
        found: dict[Part, list[Part]] = defaultdict(list)
        graph = self.graph
        links = dict.fromkeys(graph.nodes("Make_from_relationship"))
        # Older stores know such a link only by its name.
        names = graph.column("relation_type")
        links.update((link, None) for link, name in names.items() if name.lower() in ("make from", "make_from"))
        for link in links:
            part, stock = (self.part(graph.column(end).get(link, "")) for end in ("relating_view", "related_view"))
            if part and stock and stock.version_iri != part.version_iri and stock not in found[part]:
                found[part].append(stock)
        return dict(found)

    @cached_property
    def partly_withheld(self) -> set[Part]:
        """The parts of which a published graph leaves out a component or a body, and the assemblies above them."""
        marked = filter(None, map(self.part, self.graph.column("sg:isPartlyWithheld")))
        return closure(marked, lambda part: (edge.node for edge in part.used_in))

    def tops(self) -> list[Part]:
        """The parts that nothing uses, and one member of each cycle that nothing uses.

        Stock and raw material are left out, unless they have components or their file has no other part.
        """
        assemblies = [part for part in self.parts if part.components]
        tops = set(walks.sources(assemblies, _subassemblies))
        shown = {part.version_iri for part in self.parts if part.components or part.used_in}
        single = []
        for part in self.parts:
            if part.is_part and part.version_iri not in shown:
                shown.add(part.version_iri)
                single.append(part)
        if single:
            stock = {part.product for parts in self.made_from.values() for part in parts}
            stock.update(self._raw_materials())
            with_parts = {part.file.iri for part in (*assemblies, *single) if part.product not in stock}
            tops.update(part for part in single if part.product not in stock or part.file.iri not in with_parts)
        return [part for part in self.parts if part in tops]

    def _raw_materials(self) -> Iterator[str]:
        names = self.graph.column("name", of="Product_category")
        for assignment, category in self.graph.column("category").items():
            if names.get(category, "").lower() in _RAW_MATERIALS:
                yield from self.graph.all(assignment, "products")

    def with_id(self, id_: str) -> list[Part]:
        wanted = id_spellings(id_)
        found = [part for part in self.parts if part.id in wanted]
        if not found:
            ids = {part.id.casefold(): part.id for part in self.parts}
            close = [ids[match] for match in difflib.get_close_matches(id_.casefold(), ids)]
            hint = f"; did you mean {', '.join(close)}?" if close else ""
            raise QueryError(f"no part with a definition (a view) has the id '{id_}'{hint}")
        return found

    def part(self, view: str) -> Part | None:
        """The part that a view's IRI stands for."""
        return self._read.by_view.get(self._read.defined(view))

    @cached_property
    def _by_identity(self) -> dict[tuple[str, str], list[Part]]:
        found: dict[tuple[str, str], list[Part]] = defaultdict(list)
        for part in self.parts:
            found[part.identity].append(part)
        return found

    def twins(self, part: Part) -> list[Part]:
        """The views of the same product and version in every file, this one among them."""
        return self._by_identity.get(part.identity, [part])

    def tree(self, tops: Sequence[Part], limits: Limits | None = None) -> Iterator[Line[Part]]:
        """The indented bill of materials."""
        return walks.tree(tops, _components, (limits or Limits()).tree_rows)

    def occurrences(self, top: Part, limits: Limits | None = None) -> Iterator[tuple[Usage, ...]]:
        """Each path of usages down from `top`, an assembly before its components. A cycle ends a path."""

        @cache
        def each_usage(part: Part) -> list[Edge[Part]]:
            return [Edge(usage.component, usages=(usage,)) for usage in part.usages]

        path: list[Usage] = []
        for line in walks.tree([top], each_usage, (limits or Limits()).tree_rows):
            if line.level:
                path[line.level - 1 :] = line.usages
                yield tuple(path)

    def bottom_up(self) -> list[Part]:
        """Every part after its components, except for the component that closes a cycle."""
        return walks.finishing_order(self.parts, _components)

    def totals(self, top: Part, key: Callable[[Part], Hashable] | None = None) -> list[Line[Part]]:
        """Each part below `top` once for each unit, with its total over all levels. Parts of one `key` add up."""
        merged: dict[tuple[Hashable, str], list[Line[Part]]] = defaultdict(list)
        for line in walks.roll_up(top, _components):
            merged[(key or total_key)(line.node), line.unit].append(line)
        return [lines[0] if len(lines) == 1 else _sum(lines) for lines in merged.values()]

    def uses_anywhere(self, part: Part) -> list[Edge[Part]]:
        """The assemblies that hold this product and version, in any file."""
        return [edge for twin in self.twins(part) for edge in twin.used_in]

    def uses_above(self, part: Part) -> list[Edge[Part]]:
        """An assembly's own uses, and those in files that list it without its components but still use them all."""
        return part.used_in + self._uses_without_components.get(part.identity, [])

    @cached_property
    def _uses_without_components(self) -> dict[tuple[str, str], list[Edge[Part]]]:
        found = {}
        for identity, twins in self._by_identity.items():
            if len(twins) > 1 and (defining := {part.file for part in twins if part.components}):
                found[identity] = [edge for part in twins if part.file not in defining for edge in part.used_in]
        return found

    def where_used(self, parts: Iterable[Part], limits: Limits | None = None) -> Iterator[Line[Part]]:
        """The assemblies above each part, in every file that has the same product and version."""
        first_uses: dict[Part, list[Edge[Part]]] = {}
        for part in {part.identity: part for part in parts}.values():
            start, *others = self.twins(part)
            if others:
                start = replace(start, file=self._read.files.file(""), missing="")
            first_uses[start] = self.uses_anywhere(part)

        def above(part: Part) -> list[Edge[Part]]:
            return first_uses[part] if part in first_uses else self.uses_above(part)

        return walks.tree(list(first_uses), above, (limits or Limits()).tree_rows)


def total_key(part: Part) -> Hashable:
    """All views of one version count as one part, and so do all placeholders for one part of a missing file."""
    return (part.missing, part.id or part.name) if part.missing else part.version_iri


def _sum(lines: list[Line[Part]]) -> Line[Part]:
    total = lines[0].total
    for line in lines[1:]:
        total = walks.ARITHMETIC.add(total, line.total)
    usages = [usage for line in lines for usage in line.usages]
    return lines[0]._replace(quantity=total, total=total, cycle=any(line.cycle for line in lines), usages=usages)


def _components(part: Part) -> list[Edge[Part]]:
    return part.components


def _subassemblies(part: Part) -> list[Edge[Part]]:
    return [edge for edge in part.components if edge.node.components]


def id_spellings(typed: str) -> set[str]:
    """The ids that a part may have if this is meant for it. A part's own id has no blanks around it."""
    return {spelling.strip() for spelling in spellings(typed)}
