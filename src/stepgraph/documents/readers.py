"""The table of the formats that an input may have. Nothing above this package asks which one it had."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from stepgraph import part21
from stepgraph.base import text
from stepgraph.base.errors import Diagnostic
from stepgraph.base.limits import Limits
from stepgraph.base.options import Options
from stepgraph.base.text.archives import is_packed
from stepgraph.documents.document import Document
from stepgraph.documents.sources import Source
from stepgraph.documents.step_document import StepDocument
from stepgraph.rdf.rdf_reading import format_of


@dataclass(frozen=True, slots=True)
class Reader:
    read: Callable[[Source, bytes, Options], Document]
    suffixes: tuple[str, ...] = ()
    """A file whose name ends so is this reader's, and is given to it as it is, even if it is an archive."""
    recognises: Callable[[str, bytes], bool] = lambda name, data: False
    """Tells whether a file with another suffix is of this format: first as it is, then with gzip and ZIP unpacked."""
    may_import: Callable[[bytes], bool] | None = None
    """Whether a file may read others beside it."""


def _is_rdf(name: str, data: bytes) -> bool:
    # A MIM graph quotes its file's header, so what the text begins with counts first. STEP XML is not RDF/XML.
    by_name = not name.lower().endswith(".xml") and not part21.looks_like_part21(data)
    return not is_packed(data) and format_of(name if by_name else "", data) is not None


def _read_rdf(source: Source, data: bytes, options: Options) -> Document:
    from stepgraph.documents.rdf_document import RdfDocument

    return RdfDocument(source, data, options)


def _read_uvl(source: Source, data: bytes, options: Options) -> Document:
    from stepgraph.documents.families.uvl_document import UvlDocument

    return UvlDocument(source, data, options)


def _read_sheets(source: Source, data: bytes, options: Options) -> Document:
    from stepgraph.documents.sheets.sheet_document import SheetDocument

    return SheetDocument(source, data, options)


def _is_workbook(name: str, data: bytes) -> bool:
    return data.startswith(b"PK") and (b"opendocument.spreadsheet" in data[:100] or b"xl/workbook.xml" in data[-65536:])


def _read_reqif(source: Source, data: bytes, options: Options) -> Document:
    from stepgraph.documents.reqif.reqif_document import ReqifDocument

    return ReqifDocument(source, data, options)


def _is_reqif(name: str, data: bytes) -> bool:
    return b"<REQ-IF" in data[:1000] and data[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


# Each imports its package when it is used, which keeps start-up short.
READERS: tuple[Reader, ...] = (
    Reader(_read_sheets, (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv"), _is_workbook),
    Reader(_read_reqif, (".reqif", ".reqifz"), _is_reqif),
    Reader(_read_uvl, (".uvl",), may_import=lambda data: b"imports" in data.replace(b"\0", b"")),
    Reader(_read_rdf, recognises=_is_rdf),
)
_PART21 = Reader(StepDocument)
"""Takes what no other does, and says what such a file seems to be."""


def read(source: Source, options: Options) -> Document:
    """One input by itself. If it `refers_to_others`, it is whole only once it has been linked."""
    data, name = source.read_bytes(options.limits), source.name
    warnings: list[Diagnostic] = []
    reader = next((each for each in READERS if name.lower().endswith(each.suffixes)), None) or _recognising(name, data)
    if reader is None:
        data = text.unpack(data, name, options.limits, warnings.append)
        reader = _recognising(name, data) or _PART21
    document = reader.read(source, data, options)
    for warning in warnings:
        document.warn(warning)
    return document


def may_import(source: Source, limits: Limits) -> bool:
    """Whether its result may change while its own bytes do not."""
    tests = (each.may_import for each in READERS if each.may_import and source.name.lower().endswith(each.suffixes))
    return any(test(source.read_bytes(limits)) for test in tests)


def _recognising(name: str, data: bytes) -> Reader | None:
    return next((reader for reader in READERS if reader.recognises(name, data)), None)
