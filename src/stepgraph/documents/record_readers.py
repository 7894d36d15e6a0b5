"""Reads the usual record of an entity with one regular expression, made from the types of its attributes.

It takes only what is plainly well formed and has the right parameters. Any other record is left to the parser.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from stepgraph.base.values import LOGICALS, Enumeration
from stepgraph.express import tree
from stepgraph.express.schema import Attribute, InstanceType, Schema
from stepgraph.part21 import ExchangeFile
from stepgraph.part21.patterns import ENUMERATION, INTEGER, KEYWORD, NUMBER, PLAIN_STRING, REAL, compiled

_REFERENCE = b"#" + NUMBER


class _Parameter(NamedTuple):
    pattern: bytes
    """It has one group, which `convert` turns into the value."""
    convert: Callable[[bytes], Any]
    is_set: bool = False


def _list_of(member: bytes) -> bytes:
    return rb"\(\s*+(%b\s*+(?:,\s*+%b\s*+)*+)\)" % (member, member)


@lru_cache(maxsize=1024)
def _item(text: bytes) -> Enumeration:
    return Enumeration(text[1:-1].decode().lower())


def _number(text: bytes) -> int | float:
    return float(text) if b"." in text else int(text)


_STRING = _Parameter(b"'(%b)'" % PLAIN_STRING[1:-1], bytes.decode)
_NUMBER = _Parameter(b"(%b|%b)" % (REAL, INTEGER), _number)
_TRUTH = _Parameter(rb"\.([TFU])\.", {item.upper().encode(): value for item, value in LOGICALS.items()}.__getitem__)
_SIMPLE = {
    "string": _STRING,
    "integer": _NUMBER,
    "real": _NUMBER,
    "number": _NUMBER,
    "boolean": _TRUTH,
    "logical": _TRUTH,
}
_ITEM = _Parameter(b"(%b)" % ENUMERATION, _item)
_REALS = _Parameter(_list_of(REAL), lambda text: tuple(map(float, text.split(b","))))
_ONLY_UNSET = _Parameter(b"((?!))", bytes)


@lru_cache(maxsize=1024)
def _record_pattern(parameters: tuple[bytes, ...]) -> re.Pattern[bytes]:
    return compiled(rb"#%b\s*+=\s*+%b\s*+\(\s*+%b\s*+\)\s*+;" % (NUMBER, KEYWORD, rb"\s*+,\s*+".join(parameters)))


class RecordReader:
    def __init__(
        self, type_: InstanceType, schema: Schema, exchange: ExchangeFile, resolve: Callable[[bytes], Any]
    ) -> None:
        """`resolve` gives what the digits of a reference stand for. The records must be in the order of the slots."""
        self._schema = schema
        self._resolve = resolve
        self._match = exchange.match
        parameters, patterns = [], []
        for slot in type_.slots:
            is_derived = type_.declarations[slot].kind == "derived"
            parameters.append(_ONLY_UNSET if is_derived else self._parameter(slot))
            patterns.append(b"(?:%b|%b)" % (parameters[-1].pattern, rb"\*" if is_derived else rb"\$"))
        self._pattern = _record_pattern(tuple(patterns))
        self._converters = [parameter.convert for parameter in parameters]
        self._sets = [position for position, parameter in enumerate(parameters) if parameter.is_set]

    def values(self, number: int) -> list[Any] | None:
        match = self._match(number, self._pattern)
        if match is None:
            return None
        values: list[Any] = [
            None if text is None else convert(text)
            for convert, text in zip(self._converters, match.groups(), strict=True)
        ]
        for position in self._sets:
            members: Sequence[Any] = values[position] or ()
            if len(members) > 1 and len(set(members)) < len(members):
                return None
        return values

    def _parameter(self, slot: Attribute) -> _Parameter:
        resolve = self._resolve
        match self._schema.base_type(slot.type):
            case tree.SimpleType(name):
                return _SIMPLE.get(name, _ONLY_UNSET)
            case tree.EnumerationType():
                return _ITEM
            case tree.NamedType() | tree.SelectType():
                return _Parameter(b"#(%b)" % NUMBER, resolve)
            case tree.AggregateType(kind, element) if isinstance(self._schema.base_type(element), tree.SimpleType):
                return _REALS._replace(is_set=kind == "set")
            case tree.AggregateType(kind):
                return _Parameter(
                    _list_of(_REFERENCE),
                    lambda text: tuple(map(resolve, text.replace(b"#", b"").split(b","))),
                    kind == "set",
                )
        return _ONLY_UNSET
