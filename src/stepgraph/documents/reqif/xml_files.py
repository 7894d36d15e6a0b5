"""The XML documents of a ReqIF file or archive. Nothing is fetched, and no entity is expanded."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.base.text.archives import is_content, open_member

_IDENTIFIED = re.compile(rb"""SPEC-(?:OBJECT|RELATION)\s(?:[^<>"']|"[^"<]*"|'[^'<]*')*?IDENTIFIER=["']([^"'<]*)""")


class XmlFile(NamedTuple):
    member: str
    """Its name in the archive, if that has several."""
    root: ElementTree.Element
    lines: dict[str, list[int]]
    """Where the objects and relations start, by their identifiers."""


class _RootReached(Exception):
    pass


def xml_files(data: bytes, file: str, limits: Limits) -> list[XmlFile]:
    if not data.strip():
        raise InputError("the file is empty", file)
    members = list(_members(data, file, limits)) if data.startswith(b"PK") else [("", data)]
    if not members:
        raise InputError("the archive holds no .reqif file", file)
    return [
        XmlFile(member if len(members) > 1 else "", _root(xml, f"{file}/{member}" if member else file), _lines(xml))
        for member, xml in members
    ]


def _members(data: bytes, file: str, limits: Limits) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = [member for member in archive.infolist() if is_content(member.filename)]
            members = [member for member in files if member.filename.lower().endswith(".reqif")]
            if sum(member.file_size for member in members) > limits.decompressed_size:
                raise limit_error("decompressed_size", "the unpacked size in bytes", limits.decompressed_size, file)
            for member in sorted(members, key=lambda member: member.filename):
                with open_member(archive, member, file) as stream:
                    yield member.filename, stream.read(member.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"the archive is truncated or damaged: {error}", file) from None


def _root(xml: bytes, file: str) -> ElementTree.Element:
    try:
        _refuse_entities(xml, file)
        root = ElementTree.fromstring(xml)
    except ElementTree.ParseError as error:
        line, column = error.position
        raise InputError(
            f"the XML is not well formed: {expat.ErrorString(error.code)}", file, line, column + 1
        ) from None
    except (ValueError, LookupError) as error:
        raise InputError(f"the XML's encoding cannot be read ({error}); save it as UTF-8", file, 1) from None
    if (name := root.tag.rpartition("}")[2]) != "REQ-IF":
        hint = "; RIF, which came before ReqIF 1.0, is not read" if name == "RIF" else ""
        raise InputError(f"this is not ReqIF, since its root element is {name} and not REQ-IF{hint}", file)
    return root


def _refuse_entities(xml: bytes, file: str) -> None:
    """They can be declared only before the root element. Any other fault is left to the parser that follows."""
    parser = expat.ParserCreate()

    def on_entity(name: str, *_: object) -> None:
        cause = f"it declares the entity '{name}', which ReqIF has no use for; entities are never expanded"
        raise InputError(cause, file, parser.CurrentLineNumber)

    def on_root(*_: object) -> None:
        raise _RootReached

    parser.EntityDeclHandler, parser.StartElementHandler = on_entity, on_root
    try:
        parser.Parse(xml, True)
    except (_RootReached, expat.ExpatError):
        return


def _lines(xml: bytes) -> dict[str, list[int]]:
    """ElementTree keeps none, and a parser that does takes three times as long."""
    found: dict[str, list[int]] = {}
    line, counted = 1, 0
    for tag in _IDENTIFIED.finditer(xml):
        line, counted = line + xml.count(b"\n", counted, tag.start()), tag.start()
        found.setdefault(tag[1].decode(errors="replace").strip(), []).append(line)
    return found
