"""Takes records out of a file, with those that cannot do without them and those that only they used.

A record is normally kept by the records that refer to it. The tables below name the exceptions, since a style, an id
or an assignment refers to the very thing that it exists for.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from stepgraph.base.values import Ref, Typed
from stepgraph.documents.binding import FilePopulation
from stepgraph.part21 import LinkSections, Record
from stepgraph.part21.editing import Edits
from stepgraph.part21.records import references_in
from stepgraph.part21.value_table import Array, spread

_SUBJECTS = {
    "action_property": 0,
    "action_property_representation": 0,
    "application_protocol_definition": 0,
    "approval_date_time": 1,
    "approval_person_organization": 1,
    "description_attribute": 0,
    "document_representation_type": 0,
    "id_attribute": 0,
    "name_attribute": 0,
    "product_category_relationship": 1,
    "role_association": 1,
}
"""Records that describe another one, with its place among their references outside lists."""
_STYLES = frozenset({"styled_item", "over_riding_styled_item", "context_dependent_over_riding_styled_item"})
_LISTS = (
    "applied_", "cc_design_", "invisibility", "organizational_address", "personal_address",
    "presentation_layer_assignment", "product_related_product_category",
)  # fmt: skip
"""How the names begin of the entities that exist for the members of their lists."""
_PRESENTATIONS = frozenset({"draughting_model", "mechanical_design_geometric_presentation_representation"})
_HALVES = frozenset({
    "assigned_requirement", "configured_effectivity_context_assignment", "product_definition_occurrence_relationship",
    "requirement_assigned_object", "satisfied_requirement", "satisfying_item", "source_for_requirement",
    "sourced_requirement",
})  # fmt: skip
"""Records without which the first one that they refer to says nothing."""
_WRITTEN_WITH_THEIR_SUBJECT = frozenset({
    "applied_group_assignment", "description_attribute", "id_attribute", "name_attribute", "role_association",
    "product_definition_context_association", "product_definition_occurrence_relationship",
    "product_related_product_category",
})  # fmt: skip
"""A successor brings its own of these."""
_INDEPENDENT = frozenset({
    "product", "product_definition_formation", "product_definition", "product_definition_relationship",
    "product_concept", "product_concept_feature", "product_concept_feature_category",
})  # fmt: skip
"""These mean something even if nothing refers to them."""
_WHOLE_LISTS = frozenset({"context_dependent_over_riding_styled_item", "context_dependent_invisibility"})
"""These would mean something else with a shorter list."""


class RecordRemoval:
    def __init__(self, population: FilePopulation, successors: Mapping[int, int] | None = None) -> None:
        """`successors` gives, for a record that is removed, the number that references to it get in its place."""
        self._exchange = exchange = population.exchange
        self._table = exchange.value_table
        self._successors = {} if successors is None else successors
        self._names = [frozenset((*type_.names, *type_.unknown)) for type_ in population.kind_types]
        self._is_gone = np.zeros(len(exchange), np.bool_)
        self._changed: set[int] = set()

    def remove(self, numbers: Iterable[int], *, sparing: Collection[int] = (), lowest: int = 0) -> None:
        """A record that is merely no longer used stays if it is in `sparing`, or if its number is below `lowest`."""
        table, gone = self._table, self._is_gone
        keepers = _Edges(*self._keeping_edges(), len(gone))
        is_spared = (table.numbers < lowest) | self._are(_is_independent)
        is_spared[[self._exchange.row(number) for number in sparing]] = True
        pending = list(numbers)
        while pending:
            self._remove_with_users(pending)
            in_doubt = keepers.reached(gone, np.zeros_like(gone)) & ~is_spared | gone
            gone |= in_doubt & ~keepers.reached(~in_doubt, gone)
            users = table.referring_rows[(table.referred_rows >= 0) & gone[table.referred_rows]]
            affected = table.numbers[np.unique(users[~gone[users]])].tolist()
            self._changed.update(affected)
            pending = [number for number in affected if self._without_removed(number) is None]

    def is_removed(self, number: int) -> bool:
        return number in self._exchange and bool(self._is_gone[self._exchange.row(number)])

    def highest_number_left(self) -> int:
        return int(self._table.numbers[~self._is_gone].max(initial=0))

    def edits(self) -> Edits:
        bounds = np.flatnonzero(np.diff(self._is_gone, prepend=False, append=False)).tolist()
        changed = (self._without_removed(number) for number in self._changed if not self.is_removed(number))
        anchors, references = self._exchange.link_sections()
        anchors = {
            name: self._successors.get(number, number)
            for name, number in anchors.items()
            if number in self._successors or not self.is_removed(number)
        }
        references = {number: uri for number, uri in references.items() if not self._has_lost_its_users(number)}
        replaced = {record.number: record for record in changed if record}
        return Edits(list(map(range, bounds[::2], bounds[1::2])), replaced, links=LinkSections(anchors, references))

    def _has_lost_its_users(self, number: int) -> bool:
        users = self._exchange.referrers(number)
        return bool(users) and all(map(self.is_removed, users))

    def _are(self, test: Callable[[frozenset[str]], bool]) -> Array:
        return np.array(list(map(test, self._names)), np.bool_)[self._table.kind_ids]

    def _names_of(self, number: int) -> frozenset[str]:
        return self._names[self._exchange.kind_id(number) or 0]

    def _remove_with_users(self, numbers: list[int]) -> None:
        """In waves, so that a long list is read once for each wave and not for each of its members."""
        while numbers := [number for number in numbers if number in self._exchange and not self.is_removed(number)]:
            rows = list(map(self._exchange.row, numbers))
            self._is_gone[rows] = True
            users = {user for row in rows for user in self._table.referrers(row) if not self.is_removed(user)}
            halves = (number for number in numbers if not _HALVES.isdisjoint(self._names_of(number)))
            wholes = [whole for half in halves for whole in self._exchange.references(half)[:1]]
            numbers = wholes + [user for user in users if self._without_removed(user) is None]

    def _without_removed(self, number: int) -> Record | None:
        """The record as it has to be written now, or `None` if it has lost a value that it needs."""
        names = self._names_of(number)
        if not names.isdisjoint(_HALVES) and any(map(self.is_removed, self._exchange.references(number)[:1])):
            return None
        may_shorten = names.isdisjoint(_WHOLE_LISTS)
        successors = self._successors if names.isdisjoint(_WRITTEN_WITH_THEIR_SUBJECT) else {}

        def remaining(value: Any, *, is_list: bool = True) -> Any:
            if isinstance(value, Ref) and self.is_removed(value.number):
                return Ref(successors[value.number]) if value.number in successors else _LOST
            if isinstance(value, Typed):
                return _LOST if (inner := remaining(value.value)) is _LOST else Typed(value.type, inner)
            if not isinstance(value, tuple):
                return value
            members = tuple(member for member in map(remaining, value) if member is not _LOST)
            return members if len(members) == len(value) or (members and is_list and may_shorten) else _LOST

        record = self._exchange.record(number)
        parts = tuple((keyword, remaining(parameters, is_list=False)) for keyword, parameters in record.parts)
        return None if any(parameters is _LOST for _, parameters in parts) else record._replace(parts=parts)

    def _keeping_edges(self) -> tuple[Array, Array]:
        """Rows, and the rows that each keeps in the file."""
        table, row = self._table, self._exchange.row
        special = self._are(_is_special)
        plain = (table.referred_rows >= 0) & ~special[table.referring_rows]
        pairs = [
            (row(keeper), row(kept))
            for number in table.numbers[special].tolist()
            for keeper, kept in self._special_edges(number)
            if keeper in self._exchange and kept in self._exchange
        ]
        extra = np.array(pairs, np.int32).reshape(-1, 2)
        keepers = np.concatenate([table.referring_rows[plain], extra[:, 0]], dtype=np.int32)
        return keepers, np.concatenate([table.referred_rows[plain], extra[:, 1]], dtype=np.int32)

    def _special_edges(self, number: int) -> Iterator[tuple[int, int]]:
        names, record = self._names_of(number), self._exchange.record(number)
        parameters = [parameter for _, values in record.parts for parameter in values]
        single = [parameter.number for parameter in parameters if isinstance(parameter, Ref)]
        listed = [member for value in parameters if not isinstance(value, Ref) for member in references_in(value)]
        if _relates_representations(names):
            yield from ((number, end) for end in single if end in self._exchange and not self._is_owned(end))
            yield from ((end, number) for end in single)
            return
        if _is_style(names):
            subjects = single[:1]
        elif not names.isdisjoint(_PRESENTATIONS):
            subjects = [item for item in listed if item in self._exchange and _is_style(self._names_of(item))]
        elif described := names & _SUBJECTS.keys():
            subjects = single[_SUBJECTS[min(described)] :][:1]
        else:
            subjects = listed
        yield from ((subject, number) for subject in subjects)
        yield from ((number, value) for value in {*single, *listed}.difference(subjects))

    def _is_owned(self, representation: int) -> bool:
        """Whether it is the shape or the value of something, and so stays or goes with that."""
        users = self._table.referrers(self._exchange.row(representation))
        return any("property_definition_representation" in self._names_of(user) for user in users)


_LOST = object()


def _is_independent(names: frozenset[str]) -> bool:
    return not names.isdisjoint(_INDEPENDENT) and "conditional_concept_feature" not in names


def _is_style(names: frozenset[str]) -> bool:
    """An annotation is a styled item too, but is shown for its own sake."""
    return not names.isdisjoint(_STYLES) and not any("annotation" in name for name in names)


def _relates_representations(names: frozenset[str]) -> bool:
    is_relationship = any(name.endswith(("representation_relationship", "draughting_relationship")) for name in names)
    return is_relationship and "representation_relationship_with_transformation" not in names


def _is_special(names: frozenset[str]) -> bool:
    is_listed = not names.isdisjoint((*_SUBJECTS, *_PRESENTATIONS)) or any(name.startswith(_LISTS) for name in names)
    return is_listed or _is_style(names) or _relates_representations(names)


class _Edges:
    def __init__(self, starts: Array, ends: Array, count: int) -> None:
        self._ends = ends[np.argsort(starts, kind="stable")]
        self._sizes = np.bincount(starts, minlength=count)
        self._firsts = np.cumsum(self._sizes) - self._sizes

    def reached(self, starts: Array, barred: Array) -> Array:
        """Each of the three is a flag for each row."""
        found: Array = starts & ~barred
        rows = np.flatnonzero(found)
        while len(rows):
            ends = self._ends[spread(self._firsts[rows], self._sizes[rows])[0]]
            rows = np.unique(ends[~(found[ends] | barred[ends])])
            found[rows] = True
        return found
