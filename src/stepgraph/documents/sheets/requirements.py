"""Sheets of requirements (ISO/TS 10303-1140), and of their assignments to parts."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from stepgraph.base.errors import InputError
from stepgraph.base.naming import listed, tidy
from stepgraph.base.wording import natural_order
from stepgraph.documents.sheets.headings import ASSIGNMENTS, REQUIREMENTS
from stepgraph.documents.sheets.linking import Sheets
from stepgraph.documents.sheets.lookup import Lookup
from stepgraph.documents.sheets.properties import TypedLimit, limit_in
from stepgraph.documents.sheets.tables import Row
from stepgraph.express.instances import Instance
from stepgraph.facts.requirements import DECOMPOSITION, Requirement, read_requirements


class _RequirementRow(NamedTuple):
    """A row of a sheet of requirements."""

    row: Row
    version: str
    name: str
    text: str
    parent: str
    part: str
    limit: TypedLimit | None


@dataclass(eq=False, slots=True)
class _SheetVersion:
    id: str
    entries: list[_RequirementRow] = field(default_factory=list)
    text: str = ""
    instance: Instance | None = None
    view: Instance | None = None


@dataclass(eq=False, slots=True)
class _SheetRequirement:
    id: str
    product: Instance
    versions: list[_SheetVersion]
    """The last is in force."""


def read_requirement_sheets(sheets: Sheets) -> None:
    if sheets.has(REQUIREMENTS, ASSIGNMENTS):
        _RequirementReader(sheets).read()


def _same(text: str, other: str) -> bool:
    return text == other or text.split() == other.split()


def _versions_of(id_: str, entries: list[_RequirementRow]) -> list[_SheetVersion]:
    """A row that repeats a version, or has neither a version nor a new text, adds a part or a limit to it."""
    versions: list[_SheetVersion] = []
    for entry in entries:
        if entry.version:
            version = next((version for version in versions if version.id == entry.version), None)
        else:
            continues = versions and (not entry.text or _same(entry.text, versions[-1].text))
            version = versions[-1] if continues else None
        if version is None:
            if versions and (before := versions[-1].entries[0].row).table.document is not entry.row.table.document:
                cause = f"{id_} is also in {before}; by the order of the files' names, this is its later version"
                entry.row.table.warn(cause, entry.row.number)
            if versions and not entry.version and entry.row.is_decimal_number("requirement"):
                cause = f"{id_} is also in {versions[0].entries[0].row}, and a number does not tell it from {id_}0"
                entry.row.fault(f"{cause}; format the ids as text, or give this row a version")
                continue
            versions.append(_SheetVersion(entry.version, [entry], entry.text))
        elif entry.text and version.text and not _same(entry.text, version.text):
            entry.row.fault(f"version {version.id} of {id_} has another text in {version.entries[0].row}")
        else:
            version.entries.append(entry)
            version.text = version.text or entry.text
    if len(versions) > 1:
        _warn_if_newest_first(id_, versions[-2], versions[-1])
        taken = {version.id for version in versions}
        for number, version in enumerate(versions, 1):
            version.id = version.id or (f"({number})" if str(number) in taken else str(number))
    return versions


def _warn_if_newest_first(id_: str, before: _SheetVersion, last: _SheetVersion) -> None:
    """Letters may well follow numbers, or numbers letters, when a draft is released."""
    are_alike = last.id and last.id[0].isdigit() == before.id[:1].isdigit()
    if are_alike and natural_order(last.id) < natural_order(before.id):
        row = last.entries[0].row
        row.table.warn(f"version {last.id} of {id_} is in force, since it stands below version {before.id}", row.number)


class _RequirementReader:
    def __init__(self, sheets: Sheets) -> None:
        self._sheets = sheets
        self._entries: dict[str, list[_RequirementRow]] = defaultdict(list)
        self._spellings: dict[str, str] = {}
        self._requirements: dict[str, _SheetRequirement] = {}
        self._version_of_row: dict[Row, tuple[_SheetRequirement, _SheetVersion]] = {}
        self._part_limits: dict[Row, TypedLimit] = {}
        self._assignments: dict[tuple[_SheetVersion, Instance], Instance] = {}

    @cached_property
    def _elsewhere(self) -> dict[str, list[Requirement]]:
        """The requirements of the other inputs."""
        found = defaultdict(list)
        for requirement in read_requirements(self._sheets.others.graph):
            found[requirement.id].append(requirement)
        return dict(found)

    @cached_property
    def _ids(self) -> Lookup[str]:
        return Lookup("requirement", {id_: id_ for id_ in (*self._elsewhere, *self._entries)})

    def read(self) -> None:
        self._sheets.read(REQUIREMENTS, self._gather)
        for id_, entries in self._entries.items():
            try:
                self._write(id_, entries)
            except InputError as error:
                entries[0].row.fault(error.cause)
        self._write_parents()
        self._sheets.read(ASSIGNMENTS, self._assign)

    def _gather(self, row: Row) -> None:
        typed = row.required("requirement")
        id_ = self._spellings.setdefault(tidy(typed), typed)
        version, name, text, parent, part = map(row.text, ("version", "name", "text", "parent", "part"))
        self._entries[id_].append(_RequirementRow(row, version, name, text, parent, part, limit_in(row)))

    def _write(self, id_: str, entries: list[_RequirementRow]) -> None:
        versions, first = _versions_of(id_, entries), entries[0].row
        if self._only_adds_to_another_input(id_, versions):
            requirement = self._find(first, id_)
            versions = [self._version(first, requirement, versions[0].id)]
            versions[0].entries = entries
        else:
            name = next((entry.name for entry in reversed(entries) if entry.name), None)
            product = first.table.document.add("Requirement", id_, first.place, id=id_, name=name)
            requirement = self._requirements[id_] = _SheetRequirement(id_, product, versions)
            for version in versions:
                self._write_version(version.entries[0].row, requirement, version)
            for earlier, later in pairwise(versions):
                self._write_succession(later.entries[0].row, requirement, earlier, later)
            if not versions[-1].text:
                last = versions[-1].entries[0].row
                last.table.warn(f"{id_} has no text", last.number)
        for version in versions:
            self._write_limits_and_properties(requirement, version)

    def _only_adds_to_another_input(self, id_: str, versions: list[_SheetVersion]) -> bool:
        """Whether the rows only add to a requirement of another input, as by giving limits to one from ReqIF.

        They may also repeat its text.
        """
        if id_ not in self._elsewhere:
            return False
        other, version = self._elsewhere[id_][0], versions[0]
        graph = self._sheets.others.graph
        # A STEP file or a graph that has the sheet's requirements was made from it, and the sheet is the later word.
        file, document = graph.source(other.product), version.entries[0].row.table.document
        if version.text and (graph.all(file, "sg:fileSchema") or file in self._sheets.copies_of(document)):
            return False
        if len(versions) == 1 and (not version.text or _same(version.text, other.text)):
            return True
        row = versions[-1].entries[0].row
        row.table.warn(f"{graph.file_name(other.product)} has {id_} with another text; both are kept", row.number)
        return False

    def _write_version(self, row: Row, requirement: _SheetRequirement, version: _SheetVersion) -> None:
        add, key = row.table.document.add, _key(requirement, version)
        version.instance = version.instance or add(
            "Requirement_version",
            key,
            row.place,
            id=version.id,
            description=version.text or None,
            of_product=requirement.product,
        )
        name = version.entries[0].name if version.entries else ""
        version.view = add(
            "Requirement_view_definition",
            key,
            row.place,
            name=name if name and name != requirement.product["name"] else None,
            initial_context=self._sheets.context(row, "requirements"),
            defined_version=version.instance,
        )

    def _write_succession(
        self, row: Row, requirement: _SheetRequirement, earlier: _SheetVersion, later: _SheetVersion
    ) -> None:
        row.table.document.add(
            "Requirement_version_relationship",
            f"{_key(requirement, earlier)}-{later.id}",
            row.place,
            relation_type="sequence",
            predecessor=earlier.instance,
            successor=later.instance,
        )

    def _write_limits_and_properties(self, requirement: _SheetRequirement, version: _SheetVersion) -> None:
        """Where the rows of a version give different parts different limits, each holds for its part alone."""
        by_part: dict[str, set[TypedLimit]] = defaultdict(set)
        for entry in version.entries:
            if entry.part and entry.limit:
                by_part[entry.part].add(entry.limit)
        # A link outlives its version, but that version's limits must not.
        differ = version is requirement.versions[-1] and len(set(map(frozenset, by_part.values()))) > 1
        view, key = self._view(version.entries[0].row, requirement, version), _key(requirement, version)
        for entry in version.entries:
            self._version_of_row[entry.row] = requirement, version
            if entry.limit and entry.part and differ:
                self._part_limits[entry.row] = entry.limit
            elif entry.limit:
                self._sheets.properties.limit(entry.row, view, key, entry.limit)
            self._sheets.properties.keep_others(entry.row, REQUIREMENTS, [view], key)

    def _view(self, row: Row, requirement: _SheetRequirement, version: _SheetVersion) -> Instance:
        """A requirement of a STEP file may have none yet."""
        if version.view is None:
            self._write_version(row, requirement, version)
        assert version.view
        return version.view

    def _find(self, row: Row, typed: str) -> _SheetRequirement:
        id_ = typed if typed in self._requirements else self._ids.find(typed)
        if id_ not in self._requirements:
            self._requirements[id_] = self._from_another_input(row, self._elsewhere[id_])
        return self._requirements[id_]

    def _from_another_input(self, row: Row, found: list[Requirement]) -> _SheetRequirement:
        others, outside, requirement = self._sheets.others, row.table.document.outside, found[0]
        if len(found) > 1:
            files = listed(dict.fromkeys(others.graph.file_name(each.product) for each in found))
            raise InputError(f"{len(found)} requirements have the id '{requirement.id}', in {files}; give only one")
        versions = [
            _SheetVersion(v.id, [], v.text, outside(v.iri, others), outside(v.views[0], others) if v.views else None)
            for v in requirement.versions
        ]
        return _SheetRequirement(requirement.id, outside(requirement.product, others), versions or [_SheetVersion("")])

    def _version(self, row: Row, requirement: _SheetRequirement, typed: str) -> _SheetVersion:
        """A version that no row lists any more is added, if its id comes before that of the one in force."""
        versions = requirement.versions
        if not typed or typed == versions[-1].id:
            return versions[-1]
        lookup = Lookup(f"version of {requirement.id}", {version.id: version for version in versions})
        if lookup.matches(typed):
            return lookup.find(typed)
        if not versions[-1].id:
            row.table.warn(f"{requirement.id} has no versions, so the version {typed} cannot be checked", row.number)
            return versions[-1]
        if natural_order(typed) > natural_order(versions[-1].id):
            raise InputError(f"{requirement.id} has no version '{typed}', only {listed(lookup.things)}")
        at = next(at for at, later in enumerate(versions) if natural_order(typed) <= natural_order(later.id))
        versions.insert(at, _SheetVersion(typed))
        self._write_version(row, requirement, versions[at])
        self._write_succession(row, requirement, versions[at], versions[at + 1])
        return versions[at]

    def _write_parents(self) -> None:
        links: dict[tuple[_SheetVersion, _SheetRequirement], Row] = {}
        for row, (_, version) in self._version_of_row.items():
            try:
                if typed := row.text("parent"):
                    links.setdefault((version, self._find(row, typed)), row)
            except InputError as error:
                row.fault(f"its parent is not known: {error.cause}")
        closing = self._cycle_closers(links)
        for (version, parent), row in links.items():
            if row not in closing:
                child = self._version_of_row[row][0]
                row.table.document.add(
                    "View_definition_relationship",
                    f"{parent.id}-{_key(child, version)}",
                    row.place,
                    relation_type=DECOMPOSITION,
                    relating_view=self._view(row, parent, parent.versions[-1]),
                    related_view=version.view,
                )

    def _cycle_closers(self, links: dict[tuple[_SheetVersion, _SheetRequirement], Row]) -> set[Row]:
        """The rows without which no requirement in force is above itself. Each is a fault."""
        parents: dict[_SheetRequirement, list[tuple[_SheetRequirement, Row]]] = defaultdict(list)
        for (version, parent), row in links.items():
            if version is (child := self._version_of_row[row][0]).versions[-1]:
                parents[child].append((parent, row))
        closing = set()
        for start in list(parents):
            path = {start: None}
            while path:
                if not (pending := parents[next(reversed(path))]):
                    path.popitem()
                    continue
                parent, row = pending.pop()
                if parent in path:
                    ids = [above.id for above in path]
                    row.fault(f"these requirements are a cycle of parents: {listed(ids[ids.index(parent.id) :])}")
                    closing.add(row)
                else:
                    path[parent] = None
        return closing

    def _assign(self, row: Row) -> None:
        if REQUIREMENTS in row.table.kinds:
            if row not in self._version_of_row:
                return
            (requirement, version), limit = self._version_of_row[row], self._part_limits.get(row)
        elif not self._ids.things:
            row.table.fault("it names requirements, but no input has any; give them too", row.table.heading_line)
            return
        else:
            requirement = self._find(row, row.required("requirement"))
            version, limit = self._version(row, requirement, row.text("version")), limit_in(row)
        view, key = self._view(row, requirement, version), _key(requirement, version)
        owners = [view]
        if row.text("part"):
            if (part := self._sheets.parts.find(row)) is None:
                return
            key = f"{key}-{part.id}"
            for product in part.products:
                if (version, product) not in self._assignments:
                    self._assignments[version, product] = row.table.document.add(
                        "Requirement_assignment", key, row.place, id=key, assigned_requirement=view, assigned_to=product
                    )
            owners = [self._assignments[version, product] for product in part.products]
        if limit:
            for owner in owners:
                self._sheets.properties.limit(row, owner, key, limit)
        self._sheets.properties.keep_others(row, ASSIGNMENTS, owners, key)


def _key(requirement: _SheetRequirement, version: _SheetVersion) -> str:
    return f"{requirement.id}-{version.id}" if version.id else requirement.id
