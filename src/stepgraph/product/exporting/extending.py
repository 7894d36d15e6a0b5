"""Adds ARM statements to a STEP file as MIM records, and leaves its own records as they are."""

from __future__ import annotations

import io
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import PureWindowsPath

from stepgraph.base.additions import input_name
from stepgraph.base.errors import Diagnostic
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
from stepgraph.part21.editing import edited_text
from stepgraph.product.exporting import protocols
from stepgraph.product.exporting.bodiless_shapes import with_self_contained_shapes
from stepgraph.product.exporting.earlier_additions import EarlierAdditions, addition_of
from stepgraph.product.exporting.occurrence_definitions import with_occurrence_definitions
from stepgraph.product.exporting.outcome import FileText
from stepgraph.product.exporting.replacing import Replacement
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
        replacement = Replacement(population, superseded, self._earlier)

        def record_of(instance: Instance) -> Instance | None:
            number = instance.number if instance in self._own else None
            return None if number is None or replacement.is_removed(number) else population.find(number)

        first = replacement.first_free_number()
        backward = Backward(tables, new, schema, ExistingFile(population, record_of, first))
        mim, unmapped = backward.run()
        added = list(records_beside(mim))
        edits = replace(replacement.edits(backward.written), added=added)
        description = self._earlier.description(replacement.is_removed)
        for name, numbers in backward.numbers.items():
            description += map(str, addition_of(input_name(name), added[numbers.start - first : numbers.stop - first]))
        header = replace(header, description=tuple(description) or header.description)
        notes = [*replacement.notes(self.arm, self._given_again), *self._namesakes(new, superseded)]
        declared = listed(header.schema_names) or "no schema"
        if protocols.needs_ap242(header, added):
            notes.append(f"the output declares AP242 in place of {declared}, which lacks some of the added entities")
            header = replace(header, schemas=(protocols.AP242,))
            reordered = {one.number: one for one in self._in_ap242_order() if not replacement.is_removed(one.number)}
            edits = replace(edits, replaced={**reordered, **edits.replaced})
        elif added and not (may_upgrade or protocols.is_ap242(header)) and model.bundled:
            notes.append(f"it is not known whether {declared} has the added entities; give that schema with --schema")
        text = io.BytesIO()
        text.writelines(edited_text(self._exchange, header, edits))
        return FileText(
            data=text.getvalue(),
            schemas=header.schemas,
            instances=len(self._exchange) - sum(map(len, edits.removed)) + len(added),
            not_carried=[*unmapped, *not_carried],
            notes=[Diagnostic(note, self.document.name) for note in notes],
            first_new_number=first if added else None,
            is_long_form=not model.bundled,
        )

    def _categories(self) -> list[Instance]:
        replaced = set(self._given_again)
        return [one for one in self.arm.extent("product_category_assignment") if one not in replaced]

    def _in_ap242_order(self) -> Iterator[Record]:
        """The records of the few entities whose attributes the file's protocol has in another order."""
        population = self._file.population
        dialect = Dialect(population.schema, self._exchange.header.schemas)
        types = (type_ for type_ in population.counts() if tuple(dialect.as_written(type_.slots)) != type_.slots)
        return records_beside(
            Population(population.schema, (one for type_ in types for one in population.of_type(type_)))
        )

    def _namesakes(self, new: Population, superseded: Superseded) -> Iterator[str]:
        ids = {part["id"] for part in set(self.arm.extent("part")).difference(superseded.statements)}
        views = (view for view in new.extent("part_view_definition") if view["name"] == STAND_IN)
        stand_ins = {view["defined_version"]["of_product"] for view in views}
        if twice := [str(part["id"]) for part in new.extent("part") if part["id"] in ids and part not in stand_ins]:
            yield f"another input defines {listed(twice)} a second time; to speak of a part, refer to it as product/ID"
