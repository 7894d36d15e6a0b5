"""Writing Part 21 in ASCII, one record a line, so that reading it back gives the same values."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any, BinaryIO

from stepgraph.base.errors import InputError
from stepgraph.base.values import Binary, Enumeration, Marker, Ref, Typed
from stepgraph.part21.header import Header, header_entities
from stepgraph.part21.records import LinkSections, Parameter, Part, Record
from stepgraph.part21.strings import encode_string

CLOSING_TEXT = b"ENDSEC;\nEND-ISO-10303-21;\n"

_NAME = re.compile(r"!?[A-Za-z_][A-Za-z0-9_]*")
_RECORDS_PER_WRITE = 2000


def write(stream: BinaryIO, header: Header, records: Iterable[Record], links: LinkSections | None = None) -> None:
    """Write a whole file. A value that Part 21 cannot hold, such as infinity, raises InputError."""
    stream.write(opening_text(header, links))
    stream.writelines(record_lines(records))
    stream.write(CLOSING_TEXT)


def opening_text(header: Header, links: LinkSections | None) -> bytes:
    """All that comes before the first record."""
    entities = "".join(f"{_parts_text([entity], 'the header')};\n" for entity in header_entities(header))
    return f"ISO-10303-21;\nHEADER;\n{entities}ENDSEC;\n{_link_sections(links) if links else ''}DATA;\n".encode()


def record_lines(records: Iterable[Record]) -> Iterator[bytes]:
    lines = map(_record_line, records)
    while batch := "".join(islice(lines, _RECORDS_PER_WRITE)):
        yield batch.encode("ascii")


def _link_sections(links: LinkSections) -> str:
    sections = {
        "ANCHOR": [f"{_uri(name)}=#{number};\n" for name, number in links.anchors.items()],
        "REFERENCE": [f"#{number}={_uri(uri)};\n" for number, uri in links.references.items()],
    }
    return "".join(f"{word};\n{''.join(entries)}ENDSEC;\n" for word, entries in sections.items() if entries)


def _uri(text: str) -> str:
    return f"<{text.replace('<', '%3C').replace('>', '%3E')}>"


def _record_line(record: Record) -> str:
    name = f"#{record.number}"
    text = _parts_text(record.parts, name)
    return f"{name}=({text});\n" if record.complex or len(record.parts) > 1 else f"{name}={text};\n"


def _parts_text(parts: Iterable[Part], subject: str) -> str:
    try:
        return "".join([_name(keyword) + _aggregate(parameters) for keyword, parameters in parts])
    except ValueError as error:
        raise InputError(f"{subject} cannot be written as Part 21: {error}") from None
    except RecursionError:
        raise InputError(f"{subject} cannot be written as Part 21: its lists are nested too deeply") from None


@lru_cache(maxsize=4096)
def _name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise ValueError(f"{name!r} is not a name of letters, digits and underscores")
    return name.upper()


def _value(value: Parameter) -> str:
    return _WRITERS.get(type(value), _unwritable)(value)


def _unwritable(value: object) -> str:
    raise ValueError(f"it has no notation for {value!r}")


def _aggregate(values: Iterable[Parameter]) -> str:
    return f"({','.join(map(_value, values))})"


def _real(value: float) -> str:
    """The shortest digits that read back exactly, with the point that Part 21 demands."""
    if not math.isfinite(value):
        return _unwritable(value)
    mantissa, _, exponent = repr(value).partition("e")
    mantissa = mantissa.removesuffix("0") if mantissa.endswith(".0") else mantissa
    return mantissa + ("" if "." in mantissa else ".") + (f"E{exponent}" if exponent else "")


def _binary(value: Binary) -> str:
    bits = value.bits
    padding = -len(bits) % 4
    return f'"{padding}{int(bits, 2):0{(len(bits) + padding) // 4}X}"' if bits else '"0"'


_WRITERS: dict[type, Callable[[Any], str]] = {
    type(None): lambda _: "$",
    Marker: lambda marker: marker.value,
    bool: lambda truth: ".T." if truth else ".F.",
    int: str,
    float: _real,
    str: encode_string,
    tuple: _aggregate,
    list: _aggregate,
    Ref: lambda reference: f"#{reference.number}",
    Enumeration: lambda enumeration: f".{_name(enumeration.item)}.",
    Binary: _binary,
    Typed: lambda typed: f"{_name(typed.type)}({_value(typed.value)})",
}
