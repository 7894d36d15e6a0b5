"""Converts between a population's plain values and the evaluator's, which carry their kind, bounds and defined type."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol

from stepgraph.base.values import Typed
from stepgraph.express import tree
from stepgraph.express.evaluator.aggregates import UNTYPED, Aggregate, AggregateForm, distinct, with_type
from stepgraph.express.evaluator.analysis import constant_value, is_constant
from stepgraph.express.evaluator.budget import check_size
from stepgraph.express.evaluator.constructed import Constructed
from stepgraph.express.evaluator.scalars import tagger, untagged, whole
from stepgraph.express.instances import Instance
from stepgraph.express.schema import DefinedType, Schema


class Converter(Protocol):
    """Takes a written or a computed value. `bounds` has the values of `Conversions.computed_bounds`."""

    def __call__(self, value: Any, bounds: Sequence[Any] = (), /) -> Any: ...


class Conversions:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._converters: dict[tuple[tree.Type, int], Converter] = {}

    def changes(self, type_: tree.Type) -> bool:
        """Whether assigning a computed value to this type can change it."""
        base = self._schema.base_type(type_)
        if isinstance(base, tree.AggregateType):
            return base.kind != "aggregate"
        return base is not type_ and isinstance(base, tree.SimpleType | tree.EnumerationType)

    def levels(self, type_: tree.Type) -> list[tree.AggregateType]:
        """The aggregate types that nest in it, from the outside in."""
        levels: list[tree.AggregateType] = []
        while isinstance(base := self._schema.base_type(type_), tree.AggregateType):
            if any(level is base for level in levels):
                break
            levels.append(base)
            type_ = base.element
        return levels

    def computed_bounds(self, type_: tree.Type) -> list[tree.Expression]:
        """The low and high bound of each level, unless all are literals."""
        bounds = [bound for level in self.levels(type_) for bound in _bounds(level)]
        return [] if all(map(is_constant, bounds)) else bounds

    def converter(self, type_: tree.Type, level: int = 0) -> Converter:
        key = (type_, level)
        if key not in self._converters:
            self._converters[key] = self._build(type_, level)
        return self._converters[key]

    def _build(self, type_: tree.Type, level: int) -> Converter:
        base = self._schema.base_type(type_)
        defined = self._schema.types.get(type_.name) if isinstance(type_, tree.NamedType) else None
        if not self.changes(type_):
            return self.undeclared
        if isinstance(base, tree.AggregateType):
            return self._for_aggregate(base, defined, level)
        assert defined is not None
        tag, undeclared = tagger(defined), self.undeclared
        return lambda value, _bounds=(): tag(undeclared(value))

    def undeclared(self, value: Any, _bounds: Sequence[Any] = (), /) -> Any:
        """A value whose declaration adds nothing to what is written."""
        kind = type(value)
        if kind is Typed:
            return self.converter(tree.NamedType(value.type))(value.value)
        if kind is tuple:
            return Aggregate(UNTYPED, [self.undeclared(member) for member in value])
        return value

    def _for_aggregate(self, type_: tree.AggregateType, defined: DefinedType | None, level: int) -> Converter:
        kind = type_.kind
        literal = [constant_value(bound) if is_constant(bound) else None for bound in _bounds(type_)]
        usual = _form(kind, defined, *literal)
        empty = Aggregate(usual, ())
        element: Converter | None = None
        of_select = isinstance(self._schema.base_type(type_.element), tree.SelectType)
        deduplicate = _distinct_choices if of_select else distinct

        def convert(value: Any, bounds: Sequence[Any] = (), /) -> Any:
            nonlocal element
            if type(value) is Aggregate:
                if value.form.kind == kind != "array" and (defined is None or value.form.defined):
                    return value
                if value.form is UNTYPED and not (value.size or bounds):
                    return empty
            elif type(value) is not tuple:
                return self.undeclared(value)
            form = _form(kind, defined, *bounds[2 * level : 2 * level + 2]) if bounds else usual
            if type(value) is Aggregate:
                if value.form.kind == "array" == kind and (type_.low is None or form.low in (None, value.form.first)):
                    return value
                if value.form.spell:
                    form = replace(form, spell=value.form.spell)
                value = value.members
            # Looked up late, for a type may contain itself.
            element = element or self.converter(type_.element, level + 1)
            members = [element(member, bounds) for member in value]
            return Aggregate(form, deduplicate(members) if kind == "set" else tuple(members))

        return convert

    def blank(self, type_: tree.Type) -> Callable[[Sequence[Any]], Any]:
        """A function that makes an empty value of the type, for assigning to a part of an unset variable."""
        base = self._schema.base_type(type_)
        if isinstance(base, tree.NamedType) and base.name in self._schema.entities:
            entity = self._schema.instance_type(base.name)
            return lambda _bounds: Constructed(entity, [None] * len(entity.slots))
        levels = self.levels(type_)
        literal = [constant_value(b) if is_constant(b) else None for level in levels for b in _bounds(level)]

        def make(bounds: Sequence[Any]) -> Any:
            value: Any = None
            total = 1
            for number, level in reversed(list(enumerate(levels))):
                low, high = map(whole, (bounds or literal)[2 * number : 2 * number + 2])
                size = high - low + 1 if level.kind == "array" and low is not None and high is not None else 0
                check_size(total := max(total, 1) * size)
                value = (value,) * size
            return self.converter(type_)(value, bounds)

        return make

    def plain(self, value: Any, type_: tree.Type) -> Any:
        """A computed value as a population would hold it in an attribute of this type."""
        if type(value) is Constructed:
            slots = zip(value.type.slots, value.values, strict=True)
            return Instance(None, value.type, [self.plain(held, slot.type) for slot, held in slots], key=value.key)
        if value is None or isinstance(value, Instance):
            return value
        base = self._schema.base_type(type_)
        defined = getattr(value, "defined", None)
        if defined and isinstance(base, tree.SelectType):
            return Typed(defined.name, self.plain(value, defined.underlying))
        if type(value) is Aggregate:
            element = base.element if isinstance(base, tree.AggregateType) else tree.GenericType()
            return tuple([self.plain(member, element) for member in value.members])
        return untagged(value)


def _distinct_choices(members: Sequence[Any]) -> tuple[Any, ...]:
    """Equal values of two types of a select are two members."""
    return tuple({with_type(member): member for member in members}.values())


def _bounds(type_: tree.AggregateType) -> tuple[tree.Expression, tree.Expression]:
    return type_.low or tree.Constant(None if type_.kind == "array" else 0), type_.high or tree.Constant(None)


def _form(kind: str, defined: DefinedType | None, low: Any = None, high: Any = None) -> AggregateForm:
    low = whole(low)
    return AggregateForm(kind, low if kind == "array" and low is not None else 1, low, whole(high), defined)
