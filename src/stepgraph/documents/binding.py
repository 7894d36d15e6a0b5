"""Gives the records of a Part 21 file their meaning under a schema. A record is parsed when first wanted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import chain
from typing import Any

from stepgraph.base.values import DERIVED, LOGICALS, Enumeration, Ref, Typed
from stepgraph.documents.dialect import Dialect
from stepgraph.documents.record_readers import RecordReader
from stepgraph.express import tree
from stepgraph.express.instances import Flaw, Instance, Population, Verbatim, instances_in
from stepgraph.express.schema import Attribute, InstanceType, Schema
from stepgraph.part21 import ExchangeFile, Record

_FEWEST_FOR_A_READER = 30
"""A type with fewer records does not repay the compilation of its pattern."""
_RECORDS_PER_QUESTION = 20
_EXTERNAL = "instance in another file"


class _ExternalInstance(Instance):
    __slots__ = ("_line",)

    def __init__(self, number: int, type_: InstanceType, line: int) -> None:
        super().__init__(number, type_)
        self._line = line

    @property
    def line(self) -> int:
        return self._line


class _FileInstance(Instance):
    __slots__ = ("_population",)

    def __init__(self, number: int, type_: InstanceType, population: FilePopulation) -> None:
        # This repeats `Instance.__init__`, whose call would double the cost of an instance.
        self.number, self.type, self.key, self._population = number, type_, str(number), population
        self.source = self.extras = self.verbatim = self._values = None
        self.flaws = ()

    def _load(self) -> list[Any]:
        return self._population.read_values(self)

    @property
    def line(self) -> int:
        assert self.number is not None
        return self._population.exchange.line(self.number)


class FilePopulation(Population):
    def __init__(self, exchange: ExchangeFile, schema: Schema) -> None:
        super().__init__(schema)
        self.exchange = exchange
        self.dialect = Dialect(schema, exchange.header.schemas)
        self.types = {
            keywords: schema.instance_type(*map(self.long_name, keywords)) for keywords in exchange.by_keywords
        }
        """The instance type of each way in which records are written."""
        self._numbers: dict[InstanceType, list[Sequence[int]]] = {}
        for keywords, numbers in exchange.by_keywords.items():
            self._numbers.setdefault(self.types[keywords], []).append(numbers)
        self.external_instances: dict[int, Instance] = {
            number: _ExternalInstance(number, schema.instance_type(_EXTERNAL), reference.line)
            for number, reference in exchange.external_references.items()
        }
        """What the REFERENCE section supplies. Records may refer to these, but they are in no extent."""
        self._instances = dict(self.external_instances)
        self._counts = {type_: sum(map(len, groups)) for type_, groups in self._numbers.items()}
        self._ranks = {type_: rank for rank, type_ in enumerate(self._numbers)}
        self._questions_left: dict[Attribute | None, int] = {}
        self._members: dict[tuple[Instance, Attribute], frozenset[Instance]] = {}
        self._aggregate_kinds: dict[Attribute, str | None] = {}
        self.kind_types = [schema.instance_type(*map(self.long_name, kind.keywords)) for kind in exchange.kinds]
        """The instance type of each of the file's `kinds`."""
        self._reader = cache(self._reader_for)

    def long_name(self, keyword: str) -> str:
        if keyword in self.schema.entities or keyword in self.schema.types:
            return keyword
        return self.schema.short_names.get(keyword, keyword)

    def counts(self) -> dict[InstanceType, int]:
        return self._counts.copy()

    def of_type(self, type_: InstanceType) -> Sequence[Instance]:
        if type_ not in self._by_type:
            known = self._instances
            self._by_type[type_] = [
                known.get(number) or known.setdefault(number, _FileInstance(number, type_, self))
                for number in sorted(chain.from_iterable(self._numbers.get(type_, ())))
            ]
        return self._by_type[type_]

    def find(self, number: int) -> Instance | None:
        instance = self._instances.get(number)
        if instance is None and (kind := self.exchange.kind_id(number)) is not None:
            instance = self._instances[number] = _FileInstance(number, self.kind_types[kind], self)
        return instance

    def _resolve(self, digits: bytes) -> Instance | Ref:
        return self.find(number := int(digits)) or Ref(number)

    def users(self, instance: Instance, attribute: Attribute) -> Sequence[Instance]:
        origin = attribute.origin
        if origin in self._users or not self._asks_referrers(origin):
            return super().users(instance, attribute)
        return [user for user in self._referrers(instance) if self._holds(user, origin, instance)]

    def uses(self, instance: Instance) -> Sequence[tuple[Instance, Attribute]]:
        if self._uses is not None or not self._asks_referrers(None):
            return super().uses(instance)
        return [
            (user, attribute)
            for user in self._referrers(instance)
            for attribute in user.type.slots
            if self._holds(user, attribute, instance)
        ]

    def _holds(self, user: Instance, attribute: Attribute, instance: Instance) -> bool:
        """An aggregate is searched only once, since each of its members may be asked about in turn."""
        value = user.get(attribute)
        if not isinstance(value, tuple | Typed):
            return value is instance
        if (user, attribute) not in self._members:
            self._members[user, attribute] = frozenset(instances_in(value))
        return instance in self._members[user, attribute]

    def _asks_referrers(self, attribute: Attribute | None) -> bool:
        """An index of users parses all their records, so it is made only once it would have answered often enough."""
        if not self.exchange.has_value_table:
            return False
        if attribute not in self._questions_left:
            counts = self.counts().items()
            users = sum(count for type_, count in counts if attribute is None or attribute in type_.positions)
            self._questions_left[attribute] = users // _RECORDS_PER_QUESTION
        self._questions_left[attribute] -= 1
        return self._questions_left[attribute] >= 0

    def _referrers(self, instance: Instance) -> list[Instance]:
        """The known instances that refer to one, in the order of the extents."""
        numbers = () if instance.number is None else sorted(self.exchange.referrers(instance.number))
        found = [user for user in map(self.find, numbers) if user and user.type.entities]
        return sorted(found, key=lambda user: self._ranks[user.type])

    def written_attributes(
        self, type_: InstanceType, keywords: Sequence[str], is_complex: bool
    ) -> list[Sequence[Attribute]] | None:
        """The attributes of each part of a record with these keywords, unless one is unknown, lacking or repeated."""
        if type_.unknown or (is_complex and any(self._flaws_of_complex(type_, keywords))):
            return None
        entities = [self.schema.entities[self.long_name(keyword)] for keyword in keywords]
        return [self.dialect.as_written(entity.positional if is_complex else type_.slots) for entity in entities]

    def used_by_unknown(self, instance: Instance) -> bool:
        return instance.number in self._used_by_unknown

    @cached_property
    def _used_by_unknown(self) -> set[int]:
        """Only instances with an inverse attribute are asked about, so the set stays small."""
        asked = {
            number
            for type_, groups in self._numbers.items()
            if any(attribute.kind == "inverse" for attribute in type_.declarations)
            for number in chain.from_iterable(groups)
        }
        found: set[int] = set()
        for type_, groups in self._numbers.items():
            if type_.unknown:
                for number in chain.from_iterable(groups):
                    found.update(asked.intersection(self.exchange.references(number)))
        return found

    def read_values(self, instance: Instance) -> list[Any]:
        assert instance.number is not None
        if (reader := self._reader(instance.type)) and (values := reader.values(instance.number)) is not None:
            return values
        return self._any_values(instance, self.exchange.record(instance.number))

    def _reader_for(self, type_: InstanceType) -> RecordReader | None:
        is_common = self._counts[type_] >= _FEWEST_FOR_A_READER
        is_plain = (
            len(type_.leaves) == 1 and not type_.unknown and tuple(self.dialect.as_written(type_.slots)) == type_.slots
        )
        return RecordReader(type_, self.schema, self.exchange, self._resolve) if is_common and is_plain else None

    def _any_values(self, instance: Instance, record: Record) -> list[Any]:
        values: list[Any] = [None] * len(instance.type.slots)
        flaws: list[Flaw] = []
        kept = []
        for keyword, parameters in record.parts:
            name = self.long_name(keyword)
            entity = self.schema.entities.get(name)
            slots = self.dialect.as_written(entity.positional if entity and record.complex else instance.type.slots)
            if not (entity and self._fill(instance.type, name, slots, parameters, values, flaws)):
                kept.append((name, self._value(parameters, None)))
        if record.complex:
            flaws += self._flaws_of_complex(instance.type, [keyword for keyword, _ in record.parts])
        if flaws:
            instance.flaws = tuple(flaws)
        if kept:
            instance.verbatim = Verbatim(tuple(kept), record.complex)
        return values

    def _fill(
        self,
        type_: InstanceType,
        name: str,
        slots: Sequence[Attribute],
        parameters: Sequence[Any],
        values: list[Any],
        flaws: list[Flaw],
    ) -> bool:
        """Put one part's parameters into `values`, and say whether the part can be written back from those alone."""
        exact, flaws_before = True, len(flaws)
        if len(parameters) != len(slots):
            label = self.schema.entities[name].label
            rule = slots[len(parameters)].id if len(parameters) < len(slots) else f"{label}.PARAMETERS"
            expected = ", ".join(slot.name for slot in slots) or "none"
            flaws.append(Flaw(rule, f"{label} has {len(parameters)} parameters, but takes {len(slots)}: {expected}."))
        for slot, parameter in zip(slots, parameters, strict=False):
            declaration = type_.declarations[slot]
            if (parameter is DERIVED) != (declaration.kind == "derived"):
                exact = False
                if not (type_.unknown or self._is_written_either_way(declaration)):
                    flaws.append(_misplaced_star(declaration))
            if type(parameter) is str:
                value = parameter
            elif parameter is None or parameter is DERIVED:
                continue
            else:
                value = self._value(parameter, declaration.read_type)
            values[type_.positions[slot]] = value
            if (kind := self._aggregate_kind(slot)) and (problem := _aggregate_problem(kind, value)):
                flaws.append(Flaw(slot.id, f"{slot.name} {problem}."))
        return exact and len(flaws) == flaws_before

    def _is_written_either_way(self, declaration: Attribute) -> bool:
        """Editions disagree on whether some attributes are derived; `@written either` accepts both."""
        return any(self.schema.note(a.id).fields.get("written") == "either" for a in (declaration, declaration.origin))

    def _aggregate_kind(self, slot: Attribute) -> str | None:
        if slot not in self._aggregate_kinds:
            base = self.schema.base_type(slot.type)
            self._aggregate_kinds[slot] = base.kind if isinstance(base, tree.AggregateType) else None
        return self._aggregate_kinds[slot]

    def _flaws_of_complex(self, type_: InstanceType, keywords: Sequence[str]) -> Iterator[Flaw]:
        written = [self.long_name(keyword) for keyword in keywords]
        for entity in type_.entities:
            if written.count(entity.name) > 1:
                yield Flaw(f"{entity.label}.PARAMETERS", f"The complex instance lists {entity.label} twice.")
            elif entity.positional and entity.name not in written:
                yield Flaw(entity.positional[0].id, f"The complex instance lacks its {entity.label} part.")

    def _value(self, parameter: Any, type_: tree.Type | None) -> Any:
        """`type_` is `None` where the schema says nothing, so that `.T.` stays as it was written."""
        if isinstance(parameter, Ref):
            return self._instances.get(parameter.number) or self.find(parameter.number) or parameter
        if isinstance(parameter, tuple):
            base = self.schema.base_type(type_) if isinstance(type_, tree.NamedType) else type_
            member_type = base.element if isinstance(base, tree.AggregateType) else type_
            return tuple([m if type(m) is float else self._value(m, member_type) for m in parameter])
        if isinstance(parameter, Typed):
            name = self.long_name(parameter.type)
            return Typed(name, self._value(parameter.value, type_ and tree.NamedType(name)))
        if isinstance(parameter, Enumeration) and type_ and parameter.item in LOGICALS:
            is_item = isinstance(self.schema.base_type(type_), tree.EnumerationType)
            return parameter if is_item else LOGICALS[parameter.item]
        return parameter


def _misplaced_star(declaration: Attribute) -> Flaw:
    if declaration.kind == "derived":
        return Flaw(declaration.id, f"{declaration.name} is derived in {declaration.entity.label}, so it must be *.")
    return Flaw(declaration.origin.id, f"{declaration.name} is written as *, but it is not derived here.")


def _aggregate_problem(kind: str, value: Any) -> str | None:
    if not isinstance(value, tuple):
        return f"must be a {kind.upper()} in brackets, but is a single value"
    if kind == "set" and len(set(value)) < len(value):
        seen: set[Any] = set()
        for member in value:
            if member in seen:
                shown = f"#{member.number}" if isinstance(member, Instance | Ref) else "a value"
                return f"is a SET, but holds {shown} more than once"
            seen.add(member)
    return None


def bind(exchange: ExchangeFile, schema: Schema) -> FilePopulation:
    return FilePopulation(exchange, schema)
