"""Tests whether a value fits an attribute's type, with the same result as the attribute's shape."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from stepgraph.base.values import UNKNOWN, Binary, Enumeration, Ref, Typed
from stepgraph.base.wording import counted
from stepgraph.express import tree
from stepgraph.express.instances import Instance
from stepgraph.express.schema import InstanceType, Schema
from stepgraph.rdf.shacl.domains import (
    WHOLE_NUMBER,
    AggregateDomain,
    Domain,
    EnumerationDomain,
    PlainSelectDomain,
    SelectDomain,
    SimpleDomain,
    count_in_words,
    in_words,
)
from stepgraph.validation.value_text import is_foreign_literal, shown


@dataclass(frozen=True, slots=True)
class SchemaMismatch:
    value: Any
    complaint: str
    """Completes a sentence that begins with the attribute's name."""
    visible: bool = True
    """Whether the fault can be seen in the triples, so that a shape finds it too."""
    position: str = ""


Test: TypeAlias = Callable[[Any], SchemaMismatch | None]

_PYTHON_TYPES: dict[str, tuple[type, ...]] = {
    "string": (str,),
    "integer": (int,),
    "real": (float, int),
    "number": (float, int),
    "boolean": (bool,),
    "logical": (bool, type(UNKNOWN)),
    "binary": (Binary,),
}


def has_unknown_part(instance: Instance) -> bool:
    """Whether it is a complex record with a part that is unknown or malformed, which its node keeps as `sg:part`."""
    _ = instance.values
    return instance.verbatim is not None and instance.verbatim.complex


def accepts_instances(domain: SelectDomain, type_: InstanceType, schema: Schema) -> bool:
    """Whether an instance of this type fits. One that the schema does not know may be of any entity."""
    if domain.any_entity or not schema.has(type_):
        return domain.any_entity or bool(domain.entities)
    return any(entity.name in type_.names for entity in domain.entities)


def _mismatch(value: Any, domain: Domain) -> SchemaMismatch:
    if isinstance(value, Ref):
        return SchemaMismatch(value, f"refers to {shown(value)}")
    # A graph writes the third truth value and this word alike.
    mistaken = {UNKNOWN: "string", "unknown": "logical"}.get(value) if isinstance(value, str | type(UNKNOWN)) else None
    visible = not (isinstance(domain, SimpleDomain) and domain.type == mistaken)
    verb = f"has the {len(value):,} values" if isinstance(value, tuple) and len(value) > 1 else "is"
    return SchemaMismatch(value, f"{verb} {shown(value)}, but must be {in_words(domain)}", visible)


class DomainTests:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema

    def test_for(self, domain: Domain) -> Test:
        match domain:
            case SimpleDomain():
                return _simple(domain)
            case EnumerationDomain():
                items = {Enumeration(item) for item in domain.items}
                return lambda value: None if type(value) is Enumeration and value in items else _mismatch(value, domain)
            case PlainSelectDomain():
                return self._literals(domain)
            case SelectDomain():
                return self._choice(domain)
            case AggregateDomain():
                return self._members(domain)
        return lambda value: None

    def _literals(self, domain: PlainSelectDomain) -> Test:
        tests = [self.test_for(option) for option in domain.options]

        def test(value: Any) -> SchemaMismatch | None:
            bare = value.value if isinstance(value, Typed) and not is_foreign_literal(value) else value
            return None if any(option(bare) is None for option in tests) else _mismatch(value, domain)

        return test

    def _choice(self, domain: SelectDomain) -> Test:
        schema = self._schema
        inner = {type_.name: self.test_for(held) for type_, held in domain.typed}
        accepted: set[InstanceType] = set()

        def test(value: Any) -> SchemaMismatch | None:
            if isinstance(value, Instance):
                if value.type in accepted:
                    return None
                if accepts_instances(domain, value.type, schema):
                    accepted.add(value.type)
                    return None
                if domain.entities and has_unknown_part(value):
                    return None
            elif isinstance(value, Typed) and not is_foreign_literal(value):
                chain = schema.defined_types(tree.NamedType(value.type))
                mismatches = [inner[type_.name](value.value) for type_ in chain if type_.name in inner]
                if mismatches or domain.other_types:
                    return mismatches[0] if mismatches and all(mismatches) else None
            return _mismatch(value, domain)

        return test

    def _members(self, domain: AggregateDomain) -> Test:
        test_member = self.test_for(domain.member)

        def test(value: Any) -> SchemaMismatch | None:
            if not isinstance(value, tuple):
                return _mismatch(value, domain)
            if len(value) < domain.low or (domain.high is not None and len(value) > domain.high):
                return SchemaMismatch(value, wrong_size(len(value), domain.low, domain.high))
            for position, member in enumerate(value, 1):
                if not (member is None and domain.sparse) and (mismatch := test_member(member)):
                    return replace(mismatch, position=f"[{position}]{mismatch.position}")
            return _repeated(value, visible=not domain.sparse) if domain.unique else None

        return test


def wrong_size(size: int, low: int, high: int | None) -> str:
    has = "is empty" if size == 0 else f"has {counted(size, 'member')}"
    return f"{has}, but must have {count_in_words(low, high)}"


def _simple(domain: SimpleDomain) -> Test:
    if domain.type == WHOLE_NUMBER:
        return lambda value: None if type(value) in (int, float) and value % 1 == 0 else _mismatch(value, domain)
    types, width = _PYTHON_TYPES[domain.type], domain.width
    if width is None:
        return lambda value: None if type(value) in types else _mismatch(value, domain)

    def test(value: Any) -> SchemaMismatch | None:
        length = len(getattr(value, "bits", value)) if type(value) in types else None
        fits = length is not None and (length == width if domain.fixed else length <= width)
        return None if fits else _mismatch(value, domain)

    return test


def _repeated(members: tuple[Any, ...], *, visible: bool) -> SchemaMismatch | None:
    seen: dict[Any, Any] = {}
    for member in members:
        if member is not None and member in seen:
            # Lists and typed parameters are blank nodes, which are never the same node.
            same_term = type(seen[member]) is type(member) and not isinstance(member, tuple | Typed)
            return SchemaMismatch(member, f"holds {shown(member)} more than once", visible and same_term)
        seen[member] = member
    return None
