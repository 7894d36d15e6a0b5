"""Turns a population back into Part 21 records."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from stepgraph.base.errors import InputError
from stepgraph.base.values import DERIVED, UNKNOWN, Enumeration, Ref, Typed
from stepgraph.documents.dialect import Dialect
from stepgraph.documents.document import Document
from stepgraph.documents.step_document import StepDocument
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import Attribute
from stepgraph.part21 import Header, Record, write
from stepgraph.rdf.nodes import MissingNode


def records_of(
    population: Population, file_schemas: Sequence[str] = (), reserved: Iterable[int] = ()
) -> Iterator[Record]:
    """Every instance as a record, in order of number. Instances keep their numbers where those are free.

    The others get none of the `reserved` numbers.
    """
    numbers = _Numbers([*population, *population.unknown()], reserved)
    dialect = Dialect(population.schema, file_schemas)
    for instance, number in sorted(numbers.of.items(), key=lambda pair: pair[1]):
        yield _record(instance, number, numbers, dialect)


def reproduced(document: Document) -> StepDocument:
    """The MIM instances of a graph, written and read again."""
    assert document.mim
    header, links, text = document.header or Header(), document.link_sections(), io.BytesIO()
    write(text, header, records_of(document.mim, header.schemas, links.references), links)
    options = replace(document.options, encoding=None, on_warning=lambda warning: None)
    return StepDocument(document.source, text.getvalue(), options)


def records_beside(population: Population) -> Iterator[Record]:
    """Instances that are added to a file. They, and the records that they refer to, have their numbers already."""
    numbers, dialect = _FixedNumbers((), ()), Dialect(population.schema, ())
    for instance in sorted(population, key=lambda instance: instance.number or 0):
        yield _record(instance, instance.number or 0, numbers, dialect)


class _Numbers:
    def __init__(self, instances: Sequence[Instance], reserved: Iterable[int]) -> None:
        first = {instance.number: instance for instance in reversed(instances)}
        self._fresh = count(max((number or 0 for number in (*first, *reserved)), default=0) + 1)
        self.of = {
            instance: instance.number
            if instance.number is not None and first[instance.number] is instance
            else next(self._fresh)
            for instance in instances
        }
        self._taken = set(self.of.values())
        self._absent: dict[Instance | Ref, int] = {}

    def reference(self, target: Instance | Ref) -> Ref:
        """A reference to a missing record stays one, even if its number has since been given to another instance."""
        if isinstance(target, Instance) and target in self.of:
            return Ref(self.of[target])
        if target not in self._absent:
            number = target.number
            if number is None or number in self._taken or (isinstance(target, MissingNode) and not number):
                number = next(fresh for fresh in self._fresh if fresh not in self._taken)
            self._taken.add(number)
            self._absent[target] = number
        return Ref(self._absent[target])


class _FixedNumbers(_Numbers):
    def reference(self, target: Instance | Ref) -> Ref:
        return Ref(target.number or 0)


def _parameter(value: Any, numbers: _Numbers) -> Any:
    if isinstance(value, Instance | Ref):
        return numbers.reference(value)
    if isinstance(value, tuple):
        return tuple([_parameter(member, numbers) for member in value])
    if isinstance(value, Typed):
        if not value.type.lstrip("!").isidentifier():
            raise InputError(f"the value {value.value!r} ({value.type}) has no form in Part 21")
        return Typed(value.type, _parameter(value.value, numbers))
    if isinstance(value, bool):
        return Enumeration("t" if value else "f")
    return Enumeration("u") if value is UNKNOWN else value


def _record(instance: Instance, number: int, numbers: _Numbers, dialect: Dialect) -> Record:
    type_, values, verbatim = instance.type, instance.values, instance.verbatim
    kept = {name: _parameter(parameters, numbers) for name, parameters in (verbatim.parts if verbatim else ())}
    if lacking := [name for name in type_.unknown if name not in kept]:
        raise InputError(
            f"{instance.key} is a {lacking[0]}, which the schema in use lacks; "
            "give the schema that the graph was made with as --schema"
        )

    def parameters(slots: tuple[Attribute, ...]) -> tuple[Any, ...]:
        return tuple(
            DERIVED
            if type_.declarations[slot].kind == "derived"
            else _parameter(values[type_.positions[slot]], numbers)
            for slot in dialect.as_written(slots)
        )

    if verbatim and not verbatim.complex:
        return Record(number, tuple(kept.items()), False)
    if not verbatim and len(type_.leaves) == 1:
        return Record(number, ((type_.leaves[0].name, parameters(type_.slots)),), False)
    parts = {entity.name: parameters(entity.positional) for entity in type_.entities} | kept
    # Part 21 orders the parts by their upper-case names, in which `_` follows the letters.
    return Record(number, tuple(sorted(parts.items(), key=lambda part: part[0].upper())), True)
