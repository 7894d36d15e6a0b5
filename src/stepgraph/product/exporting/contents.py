"""Chooses the population and the header that an input is written as."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.version import __version__
from stepgraph.documents import Document
from stepgraph.documents.unbinding import records_of
from stepgraph.express.instances import Population
from stepgraph.part21 import Header, LinkSections, write
from stepgraph.product.exporting.arm_edits import arm_edits
from stepgraph.product.exporting.arm_level import schema_names, self_contained
from stepgraph.product.exporting.bodiless_shapes import with_self_contained_shapes
from stepgraph.product.exporting.occurrence_definitions import with_occurrence_definitions
from stepgraph.product.exporting.outcome import FileText
from stepgraph.product.exporting.protocols import AP242
from stepgraph.rdf.namespaces import HOME
from stepgraph.schemas import Model, select


@dataclass(frozen=True, slots=True)
class Contents:
    population: Population
    header: Header
    not_carried: list[Diagnostic] = field(default_factory=list)
    is_reproduction: bool = False
    """Whether it is a file's own records, whose faults are the file's."""
    is_long_form: bool = False
    """Whether ARM data is written for an application protocol, whose global rules ask for more than the ARM has."""

    def text(self, links: LinkSections | None, further_losses: Iterable[Diagnostic]) -> FileText:
        data = io.BytesIO()
        write(
            data,
            self.header,
            records_of(self.population, self.header.schemas, links.references if links else ()),
            links,
        )
        return FileText(
            data=data.getvalue(),
            schemas=self.header.schemas,
            instances=sum(self.population.counts().values()),
            not_carried=[*self.not_carried, *further_losses],
            first_new_number=None if self.is_reproduction else 0,
            is_long_form=self.is_long_form,
        )


def reproduces_arm_file(document: Document, level: Literal["arm", "mim"] | None) -> bool:
    """Whether the input is the lossless graph of an ARM-level file, which has the header, and that file is wanted."""
    return level != "mim" and document.is_copy_of_arm_file()


def contents_of(document: Document, level: Literal["arm", "mim"] | None) -> Contents:
    if reproduces_arm_file(document, level) and document.arm and document.header:
        return Contents(document.arm, document.header, is_reproduction=True)
    if level != "arm" and document.mim is not None:
        return _reproduced(document, document.mim)
    if document.arm is None or not document.arm.counts():
        cause = "its schema has no ARM" if document.mim is not None else "it holds no STEP instances to export"
        raise InputError(cause, document.name)
    return arm_contents(document.arm, document, level)


def arm_contents(arm: Population, document: Document, level: Literal["arm", "mim"] | None) -> Contents:
    """`document` gives the header and the mapping tables."""
    if level == "arm":
        population, lost = self_contained(arm, document.model.mappings.tables)
        return Contents(population, _new_header(document, *schema_names(population)), lost)
    model = select([AP242], document.options, level="mim")
    mappings = document.model.mappings
    arm, lost = (
        with_self_contained_shapes(with_occurrence_definitions(arm)) if arm.schema is mappings.tables.arm else (arm, [])
    )
    population, unmapped = mappings.to_mim(arm, model.vocabulary.schema)
    header = _new_header(document, _name_of(model))
    return Contents(population, header, unmapped + lost, is_long_form=not model.bundled)


def _name_of(model: Model) -> str:
    return AP242 if model.bundled else model.vocabulary.schema.name.upper()


def _reproduced(document: Document, population: Population) -> Contents:
    header, lost = document.header, arm_edits(document)
    if header is not None and header.schemas:
        return Contents(population, header, lost, is_reproduction=True)
    return Contents(
        population, _new_header(document, _name_of(document.model)), lost, is_reproduction=header is not None
    )


def _new_header(document: Document, *schemas: str) -> Header:
    """It keeps what the input's header says of the data, and reads no clock, so one input gives one output."""
    header = document.header or Header(name=document.source.stem)
    return replace(
        header,
        schemas=schemas,
        implementation_level="2;1",
        preprocessor_version=f"stepgraph {__version__}",
        entities=(),
    )


def lost_sections(document: Document, *, keeps_numbers: bool) -> Iterator[Diagnostic]:
    if not keeps_numbers:
        anchors, references = document.link_sections()
        for section, count in (("ANCHOR", len(anchors)), ("REFERENCE", len(references))):
            if count:
                cause = f"it names records by their numbers ({count} in all)"
                yield Diagnostic(f"the {section} section is not carried: {cause}", document.name)
    elif document.data_section_count() > 1:
        cause = "the DATA sections are written as one, in which a record of another schema has a user-defined keyword"
        yield Diagnostic(cause, document.name)


def foreign_statements(document: Document) -> Iterator[Diagnostic]:
    """The statements of an RDF input that are in no vocabulary of ours, or that would change another input."""
    for property_, count in sorted(document.statements_without_attribute().items()):
        is_ours = property_.startswith(f"<{HOME}")
        cause = "it would change a record of another input" if is_ours else "Part 21 has no place for it"
        yield Diagnostic(f"{property_} is not carried: {cause} ({count} in all)", document.name)
