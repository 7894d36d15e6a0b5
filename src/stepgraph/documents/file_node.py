"""The node that stands for a Part 21 file: its name, its header and the schema that it was read with."""

from __future__ import annotations

import io

from stepgraph import part21
from stepgraph.base.limits import Limits
from stepgraph.base.version import __version__
from stepgraph.part21 import Header
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import PROV, SG
from stepgraph.rdf.rdf_reading import Description

FILE_CLASS = f"<{SG}File>"
FILE_SCHEMA = f"<{SG}fileSchema>"
SCHEMA_USED = f"<{SG}schemaUsed>"
_HEADER = f"<{SG}header>"


def file_triples(iri: str, name: str, header: Header, schema_used: str, *, whole_header: bool) -> str:
    facts = {
        terms.LABEL: [name],
        FILE_SCHEMA: header.schemas,
        SCHEMA_USED: [schema_used],
        f"<{SG}convertedBy>": [__version__],
        f"<{SG}headerName>": [header.name],
        f"<{SG}description>": header.description,
        f"<{SG}timeStamp>": [header.time_stamp],
        f"<{SG}author>": header.author,
        f"<{SG}organization>": header.organization,
        f"<{SG}preprocessor>": [header.preprocessor_version],
        f"<{SG}originatingSystem>": [header.originating_system],
        f"<{SG}authorization>": [header.authorization],
        _HEADER: [_header_text(header)] if whole_header else [],
    }
    lines = [f"<{iri}> {terms.TYPE} {class_} .\n" for class_ in (FILE_CLASS, f"<{PROV}Entity>")]
    for property_, values in facts.items():
        lines += [f"<{iri}> {property_} {terms.string(v)} .\n" for v in dict.fromkeys(values) if v and v.strip()]
    return "".join(lines)


def plain_file_triples(iri: str, name: str) -> str:
    """The triples that describe a file which has no Part 21 header."""
    return f"<{iri}> {terms.TYPE} {FILE_CLASS} .\n<{iri}> {terms.LABEL} {terms.string(name)} .\n"


def _header_text(header: Header) -> str:
    """The header as a Part 21 file with no records, so that the reader can give it back."""
    stream = io.BytesIO()
    part21.write(stream, header, ())
    return stream.getvalue().decode()


def header_of(file_node: Description, name: str, limits: Limits) -> Header | None:
    for term in file_node.get(_HEADER, ()):
        if term.startswith('"'):
            return part21.parse(terms.split_literal(term)[0].encode(), f"{name} (sg:header)", limits=limits).header
    return None
