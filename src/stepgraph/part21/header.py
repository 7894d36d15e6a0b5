"""The HEADER section. Real files have many faults in it, and none of them stops the data from being read."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from stepgraph.base.errors import InputError, LimitError
from stepgraph.part21.parser import Parser
from stepgraph.part21.records import Parameter, Part
from stepgraph.part21.recovery import member_texts, parsed_alone
from stepgraph.part21.source import SourceText

LONGEST_FAULTY_RECORD = 4096
"""No more of a record than this is salvaged: trying each apostrophe as a string's start is quadratic."""

_FIELDS = {
    "file_description": ("description", "implementation_level"),
    "file_name": (
        "name",
        "time_stamp",
        "author",
        "organization",
        "preprocessor_version",
        "originating_system",
        "authorization",
    ),
    "file_schema": ("schemas",),
}
_LISTS = frozenset({"description", "author", "organization", "schemas"})
_OPTIONAL_ENTITIES = frozenset({"file_population", "section_language", "section_context", "schema_population"})


@dataclass(frozen=True, slots=True, kw_only=True)
class Header:
    """What a file says of itself. A field that the file leaves out is empty."""

    description: tuple[str, ...] = ("",)
    implementation_level: str = "2;1"
    name: str = ""
    time_stamp: str = ""
    author: tuple[str, ...] = ("",)
    organization: tuple[str, ...] = ("",)
    preprocessor_version: str = ""
    originating_system: str = ""
    authorization: str = ""
    schemas: tuple[str, ...] = ()
    """The schemas' names as written, with any object identifier."""
    entities: tuple[Part, ...] = field(default=(), compare=False)
    """Every record of the header as a keyword and its parameters, those behind the fields above included."""

    @property
    def schema_names(self) -> tuple[str, ...]:
        """The schemas' names in upper case, without object identifiers."""
        names = (schema.partition("{")[0].strip().upper() for schema in self.schemas)
        return tuple(name for name in names if name)


def header_entities(header: Header) -> list[Part]:
    """The records to write: the three required ones from the fields, then any others."""
    required = [(keyword, tuple(getattr(header, name) for name in names)) for keyword, names in _FIELDS.items()]
    return required + [entity for entity in header.entities if entity[0] not in _FIELDS]


def read_header(source: SourceText, spans: list[tuple[int, int]], position: int) -> Header:
    """The header that is at `position`, from where each of its records starts and ends."""
    fields: dict[str, Any] = {name: () if name in _LISTS else "" for names in _FIELDS.values() for name in names}
    entities, seen = [], set()
    for start, end in spans:
        entity = _entity(source, start, end)
        if entity is None:
            continue
        entities.append(entity)
        keyword, parameters = entity
        if keyword in _FIELDS and keyword in seen:
            source.warn(f"the header has {keyword.upper()} more than once; the first was used", start)
        elif keyword in _FIELDS:
            fields.update(_fields(source, keyword, parameters, start))
        elif keyword not in _OPTIONAL_ENTITIES and not keyword.startswith("!"):
            source.warn(f"{keyword[:80].upper()} is not a header entity of Part 21", start, "header entity")
        seen.add(keyword)
    if missing := [keyword.upper() for keyword in _FIELDS if keyword not in seen]:
        source.warn(f"the header lacks {', '.join(missing)}" if spans else "the file has no HEADER records", position)
    return Header(**fields, entities=tuple(entities))


def _entity(source: SourceText, start: int, end: int) -> Part | None:
    # A copy of the record alone, so that a stray apostrophe cannot lead the parser through the whole file.
    alone = _excerpted(source, start, end)
    parser = Parser(alone, 0, "the header")
    keyword = parser.token
    try:
        entity = parser.part()
        parser.require(b";", "';'")
    except LimitError as error:
        raise LimitError(error.cause, source.name, source.line(start)) from None
    except InputError as error:
        position = min(start + parser.start, end)
        source.warn(f"{error.cause}; the record was read as far as possible", position, "header syntax")
        if not re.fullmatch(rb"\w+", keyword) or keyword[:1].isdigit():
            return None
        return keyword.decode().lower(), _salvaged(source, source.data[start : min(end, start + LONGEST_FAULTY_RECORD)])
    if alone.diagnostics:
        return Parser(source, start, "the header").part()  # Again, for the warnings to have their true places.
    return entity


def _excerpted(source: SourceText, start: int, end: int) -> SourceText:
    excerpt = SourceText(source.data[start:end] + b" ENDSEC;", source.name, source.limits)
    excerpt.encoding = source.encoding
    return excerpt


def _salvaged(source: SourceText, record: bytes) -> tuple[Parameter, ...]:
    """The parameters of a faulty record. One that cannot be parsed is kept as its text."""
    pieces = member_texts(record, record.index(b"(") + 1)[0] if b"(" in record else []
    return tuple((parsed_alone(source, piece) or (_as_text(source, piece),))[0] for piece in pieces)


def _as_text(source: SourceText, piece: bytes) -> str:
    return source.decode(piece.translate(None, b"\r\n")).strip(" \t()").removeprefix("'").removesuffix("'")


def _fields(source: SourceText, keyword: str, parameters: tuple[Parameter, ...], position: int) -> dict[str, Any]:
    names = _FIELDS[keyword]
    if len(parameters) != len(names):
        source.warn(
            f"{keyword.upper()} in the header needs {len(names)} parameters and has {len(parameters)}", position
        )
    fields: dict[str, Any] = {}
    for name, value in zip(names, parameters, strict=False):
        items = value if isinstance(value, tuple) else (value,)
        texts = tuple(item for item in items if isinstance(item, str))
        fields[name] = texts if name in _LISTS else " ".join(texts)
        # Many writers put $ for what they do not know, and that loses nothing.
        wrong_shape = value is not None and isinstance(value, tuple) != (name in _LISTS)
        if wrong_shape or len(texts) + items.count(None) < len(items):
            wanted = "a list of strings" if name in _LISTS else "a string"
            source.warn(f"the {name} of {keyword.upper()} in the header should be {wanted}", position, "header field")
    return fields
