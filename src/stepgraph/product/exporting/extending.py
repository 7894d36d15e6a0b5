"""Adds ARM statements to a STEP file as MIM records, and leaves its own records as they are."""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import PureWindowsPath

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.naming import listed
from stepgraph.documents import Document
from stepgraph.documents.binding import bind
from stepgraph.documents.dialect import Dialect
from stepgraph.documents.unbinding import records_beside
from stepgraph.express.instances import Instance, Population
from stepgraph.facts.structure_reading import STAND_IN
from stepgraph.mapping.backward.attribute_writing import Backward
from stepgraph.mapping.backward.existing import ExistingFile
from stepgraph.part21 import Record
from stepgraph.part21.editing import Edits, edited_text
from stepgraph.product.exporting import protocols
from stepgraph.product.exporting.bodiless_shapes import with_self_contained_shapes
from stepgraph.product.exporting.earlier_additions import EarlierAdditions, addition_of, input_name
from stepgraph.product.exporting.occurrence_definitions import with_occurrence_definitions
from stepgraph.product.exporting.outcome import FileText
from stepgraph.product.exporting.record_removal import RecordRemoval
from stepgraph.product.exporting.superseding import Superseded
from stepgraph.schemas import select


class BaseFile:
    """A STEP file that is added to."""

    def __init__(self, document: Document, other_inputs: Collection[str]) -> None:
        file = document.as_step_file()
        self.document = document
        self.arm = document.arm or Population(file.model.mappings.tables.arm)
        self._file = file
        self._exchange = file.exchange
        self._earlier = EarlierAdditions(file.exchange)
        self._by_iri = {document.iri_of(instance): instance for instance in self.arm}
        self._own = set(self.arm)
        # A graph or a pipe has no name to be known by.
        names = {input_name(name) for name in other_inputs if not name.startswith("<")}
        is_named = any(addition.input in names for addition in self._earlier.intact)
        self._given_again = [one for one in self.arm if is_named and self._earlier.input_of(one.number) in names]

    def outline(self) -> str:
        """The outline without what the other inputs added before, which they would otherwise take for the
        file's own.
        """
        outline = self.document.outline()
        hidden = {f"<{self.document.iri_of(instance)}>" for instance in self._given_again}
        if not hidden:
            return outline
        lines = (line for line in outline.split("\n") if line and line[: line.index(" ")] not in hidden)
        return "".join(line + "\n" for line in lines)

    def node(self, iri: str) -> Instance | None:
        if iri not in self._by_iri and iri.startswith(records := f"{self.document.iri}/mim/"):
            number = iri.removeprefix(records)
            if number.isdecimal() and self._file.mim and int(number) in self._exchange:
                self._by_iri[iri] = record = Instance(int(number), self.arm.schema.instance_type(), key=iri)
                self._own.add(record)
        return self._by_iri.get(iri)

    @cached_property
    def referred_names(self) -> set[str]:
        """The names of the files that it refers to, in lower case and without folders."""
        ids = [file["id"] for file in self.arm.extent("file")]
        ids += [place["external_id"] for place in self.arm.extent("external_item_identification")]
        ids += [reference.uri.partition("#")[0] for reference in self._exchange.external_references.values()]
        return {PureWindowsPath(id_).name.lower() for id_ in ids if isinstance(id_, str)}

    def has(self, instance: Instance) -> bool:
        return instance in self._own

    def extended(self, new: Population) -> FileText:
        file, header = self._file, self._exchange.header
        may_upgrade = protocols.can_become_ap242(header)
        model = select([protocols.AP242], file.options, level="mim") if may_upgrade else file.model
        tables, schema = model.mappings.tables, model.vocabulary.schema
        population = file.population if schema is file.population.schema else bind(self._exchange, schema)
        new, not_carried = with_self_contained_shapes(with_occurrence_definitions(new, self._categories()))
        superseded = Superseded(self.arm, new, self._earlier, self._given_again, tables)
        successors = {old.number or 0: 0 for old in superseded.successor}
        removal = RecordRemoval(population, successors) if superseded.statements else None
        if removal:
            spared = [
                one.number for one in superseded.in_use if one.number is not None and one.number in self._exchange
            ]
            lowest = min(addition.numbers.start for addition in self._earlier.intact) if self._earlier.intact else 0
            removal.remove([old.number or 0 for old in superseded.statements], sparing=spared, lowest=lowest)
        is_removed = removal.is_removed if removal else lambda number: False

        def record_of(instance: Instance) -> Instance | None:
            number = instance.number if instance in self._own else None
            return None if number is None or is_removed(number) else population.find(number)

        first = 1 + max(
            removal.highest_number_left() if removal else max(self._exchange.numbers(), default=0),
            self._highest_absent(),
        )
        backward = Backward(tables, new, schema, ExistingFile(population, record_of, first))
        mim, unmapped = backward.run()
        for old, successor in superseded.successor.items():
            if successor not in backward.written:
                raise InputError(f"<{successor.key}> cannot be written, so it cannot replace #{old.number}", file.name)
            successors[old.number or 0] = backward.written[successor][0].number or 0
        added = list(records_beside(mim))
        edits = replace(removal.edits() if removal else Edits(), added=added)
        description = self._earlier.description(is_removed)
        for name, numbers in backward.numbers.items():
            records = added[numbers.start - first : numbers.stop - first]
            description += map(str, addition_of(input_name(name), records))
        header = replace(header, description=tuple(description) or header.description)
        notes = [*self._replacements(superseded, removal), *self._namesakes(new, superseded)]
        if protocols.needs_ap242(header, added):
            declared = listed(header.schema_names) or "no schema"
            notes.append(f"the output declares AP242 in place of {declared}, which lacks some of the added entities")
            header = replace(header, schemas=(protocols.AP242,))
            reordered = {record.number: record for record in self._in_ap242_order() if not is_removed(record.number)}
            edits = replace(edits, replaced={**reordered, **edits.replaced})
        elif added and not (may_upgrade or protocols.is_ap242(header)) and model.bundled:
            notes.append(
                f"it is not known whether {listed(header.schema_names)} has the added entities; give its --schema"
            )
        text = io.BytesIO()
        text.writelines(edited_text(self._exchange, header, edits))
        count = len(self._exchange) - sum(map(len, edits.removed)) + len(added)
        return FileText(
            data=text.getvalue(),
            schemas=header.schemas,
            instances=count,
            not_carried=[*unmapped, *not_carried],
            notes=[Diagnostic(note, self.document.name) for note in notes],
            first_new_number=first if added else None,
            is_long_form=not model.bundled,
        )

    def _categories(self) -> list[Instance]:
        replaced = set(self._given_again)
        return [one for one in self.arm.extent("product_category_assignment") if one not in replaced]

    def _highest_absent(self) -> int:
        """A new record must not take a number that is another file's, or that a faulty reference leads to."""
        missing = (number for numbers in self._exchange.missing_references().values() for number in numbers)
        return max((*missing, *self._exchange.external_references), default=0)

    def _in_ap242_order(self) -> Iterator[Record]:
        """The records of the few entities whose attributes the file's protocol has in another order."""
        population = self._file.population
        dialect = Dialect(population.schema, self._exchange.header.schemas)
        types = (type_ for type_ in population.counts() if tuple(dialect.as_written(type_.slots)) != type_.slots)
        return records_beside(
            Population(population.schema, (one for type_ in types for one in population.of_type(type_)))
        )

    def _replacements(self, superseded: Superseded, removal: RecordRemoval | None) -> Iterator[str]:
        if self._earlier.are_renumbered:
            yield "its records were renumbered after an export added to it, so what that added counts as its own"
        if removal is None:
            return
        replaced = set(superseded.statements)
        inputs = Counter(self._earlier.input_of(one.number) for one in replaced)
        for name in filter(None, inputs):
            whole = any(self._earlier.input_of(one.number) == name for one in self._given_again)
            yield f"what was added from {name} is replaced" + ("" if whole else ", where the inputs state it again")
        if own := [one for one in superseded.statements if self._earlier.input_of(one.number) is None]:
            yield f"the inputs state these again, and replace them: {_names(own)}"
        lost = [one for one in self.arm if one not in replaced and removal.is_removed(one.number or 0)]
        if lost := [
            one for one in lost if any(map(one.is_a, _NAMED_WHEN_LOST)) and one["condition_type"] != "part usage"
        ]:
            yield f"these are left out, since the inputs no longer have what they refer to: {_names(lost)}"

    def _namesakes(self, new: Population, superseded: Superseded) -> Iterator[str]:
        ids = {part["id"] for part in set(self.arm.extent("part")).difference(superseded.statements)}
        views = (view for view in new.extent("part_view_definition") if view["name"] == STAND_IN)
        stand_ins = {view["defined_version"]["of_product"] for view in views}
        if twice := [str(part["id"]) for part in new.extent("part") if part["id"] in ids and part not in stand_ins]:
            yield f"another input defines {listed(twice)} a second time; to speak of a part, refer to it as product/ID"


_NAMED_WHEN_LOST = (
    "requirement_assignment", "requirement_satisfied_by", "requirement_source", "classification_assignment",
    "configuration", "class_inclusion_association", "class_condition_association", "view_definition_relationship",
    "assigned_property", "approval_assignment", "document_assignment", "applied_activity_assignment",
)  # fmt: skip


def _names(instances: list[Instance]) -> str:
    return listed(f"#{one.number} ({one.type!r})" for one in sorted(instances, key=lambda one: one.number or 0))
