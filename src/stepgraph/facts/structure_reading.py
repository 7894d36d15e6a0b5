"""Reads the parts and usages of a dataset, and joins those of different files."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from stepgraph.facts.identifiers import product_keys
from stepgraph.facts.mapped_components import mapped_components
from stepgraph.facts.parts import Part, Usage
from stepgraph.facts.quantities import ONE_PIECE, read_quantity
from stepgraph.facts.references import DataFile, FileIndex, Reference, document_references, section_references
from stepgraph.facts.usage_faults import UsageFaults
from stepgraph.rdf.arm_graph import ArmGraph, file_order, in_file_order, record_name

_STANDARD_PHRASE = re.compile(
    r"next[ _]assembly.*|nauo\d*|=>\[[\d:]*\]|(?:\w+ ){0,2}usage(?: occurrence)?|(?:single|quantified) instance"
    r"|(?:assembly )?component|not specified|none|unknown|unnamed",
    re.IGNORECASE,
)
"""What exporters write as the name of a usage that has none."""

STAND_IN = "stand-in for a view"
"""The name of an empty view that an export adds where a record cannot refer to the part's real one."""


def usage_label(usage_id: str, assembly_id: str) -> str:
    """The `additional_characterization` of a stand-in that is for one usage in another file."""
    return f"{usage_id.strip()} in {assembly_id.strip()}"


class _StatedUsage(NamedTuple):
    """A usage as its record states it."""

    iri: str
    parent: str
    child: str
    within: tuple[str, ...] = ()


class StructureReader:
    """Takes time in proportion to the number of views and usages."""

    def __init__(self, graph: ArmGraph) -> None:
        self.graph = graph
        self.files = FileIndex(graph)
        self.unresolved: list[Reference] = []
        self.occurrences: dict[str, list[str]] = defaultdict(list)
        """The explicit occurrences that stand for each usage."""
        self.presumed: set[str] = set()
        """The occurrences that name no usage, and are taken for the only one that fits."""
        self._faults = UsageFaults(graph)
        self.stands_for = {view: other for view, other in graph.column("derived_from").items() if other != view}
        """For an occurrence, or a placeholder for what another file holds, the node with the definition."""
        unanchored = self._follow_anchors()
        self.by_view = {part.view: part for part in self._read_parts()}
        self._usage_stand_ins: dict[str, list[str]] = defaultdict(list)
        self._follow_stand_ins()
        self._links = list(self._read_links())
        self._links += list(self._placed_components())
        self._assemblies = {link.parent for link in self._links}
        self._follow_references([*document_references(graph, self.files), *unanchored])
        self._tie_occurrences()
        self.usages = list(self._read_usages())
        self.warnings = self._faults.warnings()

    def _follow_stand_ins(self) -> None:
        """Each stands for the view that its occurrence's usage has, or else for one of the same id and version."""
        graph = self.graph
        names = graph.column("name", of="Product_view_definition")
        if not (stand_ins := [view for view, name in names.items() if name == STAND_IN and view in self.by_view]):
            return
        real: dict[tuple[str, str], list[Part]] = defaultdict(list)
        for part in self.by_view.values():
            if names.get(part.view) != STAND_IN and part.view not in self.stands_for:
                real[part.id, part.version].append(part)
        for view in stand_ins:
            own = self.by_view[view]
            used = (graph.one(one, "occurrence_usage", "related_view") for one in graph.users(view, "derived_from"))
            alike = sorted(real[own.id, own.version], key=lambda one: (one.version_iri != own.version_iri, one.view))
            candidates = (*used, *(part.view for part in alike))
            if other := next((one for one in candidates if one and self.defined(one) != view), None):
                self.stands_for[view] = other
            if label := graph.one(view, "additional_characterization"):
                self._usage_stand_ins[label].append(view)

    def defined(self, node: str) -> str:
        """The node that holds the definition of an occurrence, or of something that another file defines."""
        if node not in self.stands_for:
            return node
        passed = set()
        while node in self.stands_for and node not in passed:
            passed.add(node)
            node = self.stands_for[node]
        return node

    def parts(self) -> list[Part]:
        """The parts, without occurrences and placeholders, in the order of the files' names and of their records."""
        defining = (part for part in self.by_view.values() if part.view not in self.stands_for)
        return sorted(defining, key=lambda part: (part.file.name, part.file.path, len(part.view), part.view))

    def _read_parts(self) -> Iterator[Part]:
        graph = self.graph
        versions, products = graph.column("defined_version"), graph.column("of_product")
        ids, names, descriptions = (self._column(name, "Product", products) for name in ("id", "name", "description"))
        version_ids = self._column("id", "Product_version", versions)
        keys = product_keys([(iri, graph.source(iri), id_.strip()) for iri, id_ in ids.items()])
        part_views = set(graph.nodes("Part_view_definition"))
        for view in graph.nodes("Product_view_definition"):
            version = self.defined(versions.get(view, ""))
            product = self.defined(products.get(version, ""))
            if product in ids or (product and not graph.is_a(product, "sg:Missing")):
                yield Part(
                    view,
                    product,
                    version,
                    ids.get(product, "").strip(),
                    names.get(product, "").strip(),
                    version_ids.get(version, "").strip(),
                    self.files.file(graph.source(view)),
                    view in part_views,
                    descriptions.get(product, "").strip(),
                    keys.get(product, product),
                )

    def _column(self, attribute: str, entity: str, references: dict[str, str]) -> dict[str, str]:
        """A graph that was put into a store by other means may state only the most specific class of a node."""
        wanted = set(references.values())
        if wanted.issubset(self.graph.nodes(entity)):
            return self.graph.column(attribute, of=entity)
        return {node: value for node, value in self.graph.column(attribute).items() if node in wanted}

    def _read_links(self) -> Iterator[_StatedUsage]:
        graph = self.graph
        parents, children = graph.column("relating_view"), graph.column("related_view")
        # These single out a component that other usages have already counted.
        paths = set(graph.nodes("Component_upper_level_identification"))
        usages = dict.fromkeys([*graph.nodes("Assembly_component_relationship"), *graph.nodes("Next_assembly_usage")])
        for usage in graph.nodes("Part_occurrence_definition_relationship"):
            occurrence = children.get(usage, "")
            is_definition = graph.column("derived_from").get(occurrence) == parents.get(usage)
            if not is_definition and not graph.all(occurrence, "occurrence_usage"):
                usages[usage] = None
        for usage in in_file_order(usages):
            if usage in paths:
                continue
            if usage in parents and usage in children:
                yield _StatedUsage(usage, parents[usage], children[usage])
            else:
                self._faults.add(
                    usage, f"names no {'component' if usage in parents else 'assembly'}, so it is left out"
                )

    def _placed_components(self) -> Iterator[_StatedUsage]:
        """The components that an assembly's shape holds as mapped items, where no usage says so."""
        graph = self.graph
        if not (placed := list(mapped_components(graph))):
            return
        parents, children = graph.column("relating_view"), graph.column("related_view")
        usages = [*(link.iri for link in self._links), *graph.nodes("Component_upper_level_identification")]
        joined = {(self.defined(parents.get(iri, "")), self.defined(children.get(iri, ""))) for iri in usages}
        for item, assemblies, components, within in placed:
            if not any(parent == child or (parent, child) in joined for parent in assemblies for child in components):
                yield from (_StatedUsage(item, parent, components[0], within) for parent in assemblies)

    def _follow_anchors(self) -> list[Reference]:
        """Ties entries of REFERENCE sections to the records that they name. Returns those that it cannot."""
        graph = self.graph
        if not (references := section_references(graph, self.files)):
            return []
        anchored: dict[str, dict[str, str]] = defaultdict(dict)
        # An ARM node comes before the record that it is mapped from.
        for node, names in sorted(graph.values("sg:anchor").items(), key=lambda pair: file_order(pair[0])):
            for name in names:
                anchored[name].setdefault(graph.source(node), node)
        left = []
        for reference in references:
            anchor = reference.anchor or ""
            holders = anchored.get(anchor, {})
            if reference.name:
                files = [file.iri for file, in_place in self.files.candidates(reference) if in_place or holders]
            else:
                files = [reference.origin.iri, *sorted(holders)]
            target = next((holders[file] for file in files if file in holders), None)
            if target is None and reference.name and files and anchor.isdecimal():
                target = f"{files[0]}/arm/{anchor}"
            if target is None:
                left.append(reference)
            else:
                self.stands_for[reference.view] = target
        return left

    def _follow_references(self, references: list[Reference]) -> None:
        if not references:
            return
        by_id: dict[tuple[str, str], list[Part]] = defaultdict(list)
        tops: dict[str, list[Part]] = defaultdict(list)
        components = {self.defined(link.child) for link in self._links}
        for part in self.by_view.values():
            if part.view not in self.stands_for:
                by_id[part.file.iri, part.id.casefold()].append(part)
                if part.is_part and part.view not in components:
                    tops[part.file.iri].append(part)
        for reference in references:
            if reference.anchor is not None:
                self._follow_entry(reference, tops, reference.view in components)
                continue
            placeholder = self.by_view.get(reference.view)
            reference.part = placeholder.id if placeholder else ""
            is_empty = placeholder is not None and placeholder.view not in self._assemblies
            for file, is_in_place in self.files.candidates(reference):
                # Elsewhere, a file of that name belongs to another assembly unless it holds that part.
                only_top = tops[file.iri] if is_in_place and len(tops[file.iri]) == 1 else []
                matching = by_id.get((file.iri, placeholder.id.casefold())) if placeholder else None
                if placeholder and is_empty and (found := matching or only_top):
                    self._replace(placeholder, found)
                if matching or is_in_place:
                    break
            else:
                self.unresolved.append(reference)
                if placeholder and is_empty:
                    placeholder.missing = reference.name

    def _follow_entry(self, reference: Reference, tops: dict[str, list[Part]], is_component: bool) -> None:
        """An entry with no anchor, or with one that no file has."""
        file: DataFile | None = next((file for file, in_place in self.files.candidates(reference) if in_place), None)
        if file and not reference.anchor:
            if is_component and len(tops[file.iri]) == 1:
                self.stands_for[reference.view] = tops[file.iri][0].view
            return
        if file or not reference.name:
            reference.spellings = [f"{reference.name}#{reference.anchor}"]
        self.unresolved.append(reference)
        if is_component:
            name = reference.anchor or reference.name
            part = Part(reference.view, "", reference.view, "", name, "", reference.origin, missing=reference.name)
            self.by_view[part.view] = part

    def _replace(self, placeholder: Part, found: list[Part]) -> None:
        best = min(found, key=lambda part: (part.version != placeholder.version, part.view not in self._assemblies))
        if self.defined(best.view) != placeholder.view:
            self.stands_for.setdefault(placeholder.view, best.view)

    def _tie_occurrences(self) -> None:
        graph = self.graph
        if not (occurrences := graph.nodes("Product_occurrence")):
            return
        usages_of: dict[str, list[str]] = defaultdict(list)
        for link in self._links:
            usages_of[link.child].append(link.iri)
        for occurrence in occurrences:
            for usage in graph.all(occurrence, "occurrence_usage"):
                self.occurrences[usage].append(occurrence)
        # A file written from the ARM alone cannot tie an occurrence to a usage of its definition.
        claimed = set(self.occurrences)
        for occurrence in occurrences:
            if occurrence not in usages_of and not graph.all(occurrence, "occurrence_usage"):
                fitting = usages_of.get(graph.column("derived_from").get(occurrence, ""), [])
                if len(fitting) == 1 and fitting[0] not in claimed:
                    self.occurrences[fitting[0]].append(occurrence)
                    self.presumed.add(occurrence)

    def _read_usages(self) -> Iterator[Usage]:
        graph = self.graph
        designators, occurrence_ids = graph.column("location_indicator"), graph.column("occurrence_id")
        names = graph.column("relation_type") | graph.column("name", of="Geometric_placement_operation")
        promised = set(graph.nodes("Promissory_usage"))
        quantified = graph.column("quantity").keys() | graph.column("occurrence_quantity").keys()
        for iri, parent, child, within in self._links:
            assembly, component = self._end(iri, parent, "assembly"), self._end(iri, child, "component")
            designator = designators.get(iri, "").strip() or _instance_name(names.get(iri, "").strip(), component)
            designator = designator or occurrence_ids.get(iri, "").strip()
            occurrences = self.occurrences.get(iri) or (child,)
            for occurrence in occurrences:
                quantity = None
                if iri in quantified and len(occurrences) == 1:
                    quantity = read_quantity(graph, "quantity", iri)
                if quantity is None and occurrence in quantified:
                    quantity = read_quantity(graph, "occurrence_quantity", occurrence)
                amount, unit, written = quantity or ONE_PIECE
                if amount.is_nan() and (fault := self._faults.why_no_quantity(iri, unit)):
                    self._faults.add(iri, f"has no known quantity: {fault}")
                    unit = written = ""
                through: tuple[str, ...] = ()
                if occurrence != component.view or child != component.view:
                    through = tuple(node for node in dict.fromkeys([occurrence, child]) if node != component.view)
                if self._usage_stand_ins:
                    labelled = self._usage_stand_ins.get(usage_label(graph.one(iri, "id"), assembly.id), ())
                    through += tuple(view for view in labelled if self.defined(view) == component.view)
                yield Usage(
                    iri, assembly, component, amount, unit, designator, written, iri in promised, through, within
                )

    def _end(self, usage: str, node: str, role: str) -> Part:
        """A usage may refer to something that is no view, or that the file lacks. It is shown all the same."""
        view = self.defined(node)
        part = self.by_view.get(view)
        if part is None:
            part = Part(view, "", view, "", record_name(view), "", self.files.file(self.graph.source(usage)))
            part.fault = self._faults.why_no_view(view, usage)
            self.by_view[view] = part
        if part.fault:
            self._faults.add(usage, f"has no known {role}: {part.fault}")
        return part


def _instance_name(name: str, component: Part) -> str:
    """The name, or the empty text if it says nothing about this particular instance."""
    return "" if not name or name in (component.id, component.name) or _STANDARD_PHRASE.fullmatch(name) else name
