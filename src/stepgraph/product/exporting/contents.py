"""Chooses the population and the header that an input is written as."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.version import __version__
from stepgraph.documents import Document
from stepgraph.express.instances import Population
from stepgraph.mapping.backward.losses import Losses
from stepgraph.part21 import Header
from stepgraph.product.exporting.arm_level import schema_names, self_contained
from stepgraph.product.exporting.bodiless_shapes import with_self_contained_shapes
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import HOME
from stepgraph.schemas import Model, select

AP242 = "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }"

_PROPERTY = re.compile(r"^<\S+ (<[^>]*>) ", re.MULTILINE)
"""Of a named node. A blank one is part of a value, or hangs on a property that is listed."""
_OWN_NAMESPACES = (f"<{HOME}", "<http://www.w3.org/1999/02/22-rdf-syntax-ns#", "<http://www.w3.org/ns/prov#")


@dataclass(frozen=True, slots=True)
class Contents:
    population: Population
    header: Header
    not_carried: list[Diagnostic] = field(default_factory=list)
    is_reproduction: bool = False
    """Whether it is a file's own records, whose faults are the file's."""
    is_long_form: bool = False
    """Whether ARM data is written for an application protocol, whose global rules ask for more than the ARM has."""


def reproduces_arm_file(document: Document, level: Literal["arm", "mim"] | None) -> bool:
    """Whether the input is the lossless graph of an ARM-level file, which has the header, and that file is wanted."""
    return level != "mim" and document.exchange is None and document.mim is None and document.header is not None


def contents_of(document: Document, level: Literal["arm", "mim"] | None) -> Contents:
    if reproduces_arm_file(document, level) and document.arm and document.header:
        return Contents(document.arm, document.header, is_reproduction=True)
    if level != "arm" and document.mim is not None:
        return _reproduced(document, document.mim)
    if document.arm is None or not document.arm.counts():
        cause = "its schema has no ARM" if document.mim is not None else "it holds no STEP instances to export"
        raise InputError(cause, document.name)
    if level == "arm":
        population, lost = self_contained(document.arm, document.model.mappings.tables)
        return Contents(population, _new_header(document, *schema_names(population)), lost)
    model = select([AP242], document.options, level="mim")
    mappings, arm = document.model.mappings, document.arm
    arm, lost = with_self_contained_shapes(arm) if arm.schema is mappings.tables.arm else (arm, [])
    population, unmapped = mappings.to_mim(arm, model.vocabulary.schema)
    header = _new_header(document, _name_of(model))
    return Contents(population, header, unmapped + lost, is_long_form=not model.bundled)


def _name_of(model: Model) -> str:
    return AP242 if model.bundled else model.vocabulary.schema.name.upper()


def _reproduced(document: Document, population: Population) -> Contents:
    losses = Losses()
    if document.exchange is None:
        for instance in document.arm or ():
            if instance.source is None:
                losses.add(instance, None, "a graph that has MIM nodes is exported from those alone")
    header, lost = document.header, losses.diagnostics()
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


def lost_sections(document: Document, contents: Contents) -> list[Diagnostic]:
    messages = []
    if not contents.is_reproduction:
        anchors, references = document.link_sections()
        messages += [
            f"the {section} section is not carried: it names records by their numbers ({len(entries)} in all)"
            for section, entries in (("ANCHOR", anchors), ("REFERENCE", references))
            if entries
        ]
    elif document.exchange and len(document.exchange.data_sections) > 1:
        messages.append(
            "the DATA sections are written as one, in which a record of another schema has a user-defined keyword"
        )
    return list(map(Diagnostic, messages))


def foreign_statements(document: Document) -> list[Diagnostic]:
    """The statements of an RDF input that are in no vocabulary of ours."""
    if document.exchange is not None:
        return []
    level: Literal["arm", "mim"] = "arm" if document.mim is None else "mim"
    counts = Counter(property_ for chunk in document.triples(level) for property_ in _PROPERTY.findall(chunk))
    return [
        Diagnostic(f"{property_} is not carried: Part 21 has no place for it ({count} in all)")
        for property_, count in sorted(counts.items())
        if not property_.startswith(_OWN_NAMESPACES) and property_ != terms.LABEL
    ]
