"""Takes the records of superseded statements out of a file, and says which those were."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from stepgraph.base.errors import InputError
from stepgraph.base.naming import listed
from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Instance, Population, follow
from stepgraph.part21.editing import Edits
from stepgraph.product.exporting.earlier_additions import EarlierAdditions
from stepgraph.product.exporting.record_removal import RecordRemoval
from stepgraph.product.exporting.superseding import Superseded

_NAMED_WHEN_LOST = (
    "requirement_assignment", "requirement_satisfied_by", "requirement_source", "classification_assignment",
    "configuration", "class_inclusion_association", "class_condition_association", "view_definition_relationship",
    "assigned_property", "approval_assignment", "document_assignment", "applied_activity_assignment",
)  # fmt: skip


class Replacement:
    def __init__(self, population: FilePopulation, superseded: Superseded, earlier: EarlierAdditions) -> None:
        self._exchange = exchange = population.exchange
        self._superseded = superseded
        self._earlier = earlier
        # The numbers of the successors are known only once the records that go have freed theirs.
        self._successors = {old.number or 0: 0 for old in superseded.successor}
        self._removal = RecordRemoval(population, self._successors) if superseded.statements else None
        if self._removal:
            self._removal.remove(
                [old.number or 0 for old in superseded.statements],
                sparing=[one.number for one in superseded.in_use if one.number and one.number in exchange],
                lowest=min((addition.numbers.start for addition in earlier.intact), default=0),
            )

    def is_removed(self, number: int) -> bool:
        return self._removal is not None and self._removal.is_removed(number)

    def first_free_number(self) -> int:
        """It is also above those of other files' records, and those that a faulty reference leads to."""
        exchange = self._exchange
        highest = self._removal.highest_number_left() if self._removal else max(exchange.numbers(), default=0)
        missing = (number for numbers in exchange.missing_references().values() for number in numbers)
        return 1 + max([highest, *missing, *exchange.external_references])

    def edits(self, written: Mapping[Instance, Sequence[Instance]]) -> Edits:
        """`written` gives the records of the new statements."""
        for old, successor in self._superseded.successor.items():
            if successor not in written:
                cause = f"<{successor.key}> cannot be written, so it cannot replace #{old.number}"
                raise InputError(cause, self._exchange.name)
            self._successors[old.number or 0] = written[successor][0].number or 0
        return self._removal.edits() if self._removal else Edits()

    def notes(self, arm: Population, given_again: Sequence[Instance]) -> Iterator[str]:
        input_of, statements = self._earlier.input_of, self._superseded.statements
        if self._earlier.are_renumbered:
            yield "its records were renumbered after an export added to it, so what that added counts as its own"
        if not statements:
            return
        whole = {input_of(one.number) for one in given_again}
        for name in sorted(filter(None, {input_of(one.number) for one in statements})):
            extent = "" if name in whole else ", where the inputs state it again"
            yield f"what was added from {name} is replaced{extent}"
        if own := [one for one in statements if input_of(one.number) is None]:
            yield f"the inputs state these again, and replace them: {_names(own)}"
        named = {one for entity in _NAMED_WHEN_LOST for one in arm.extent(entity)}.difference(statements)
        if lost := [one for one in named if self.is_removed(one.number or 0) and one["condition_type"] != "part usage"]:
            yield f"these are left out, since the inputs no longer have what they refer to: {_names(lost)}"
        if parts := sorted({part for one in lost if one.is_a("configuration") and (part := _part_of(one))}):
            yield f"the conditions that are left out no longer decide which variants have {listed(parts)}"


def _part_of(configuration: Instance) -> str:
    product = follow(configuration, "configured_element.defined_version.of_product")
    return str(follow(product, "id") or follow(product, "name") or "")


def _names(instances: list[Instance]) -> str:
    return listed(
        f"#{one.number} ({one.type!r})" for one in sorted(instances, key=lambda one: (one.number or 0, one.key))
    )
