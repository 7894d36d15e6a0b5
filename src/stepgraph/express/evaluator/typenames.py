"""TYPEOF, and the spelling of the qualified names that it, USEDIN and ROLESOF deal in."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from stepgraph.base.values import UNKNOWN, Binary, Marker, Ref
from stepgraph.express import tree
from stepgraph.express.evaluator.aggregates import Aggregate, AggregateForm
from stepgraph.express.evaluator.scalars import Logical, bare
from stepgraph.express.instances import Instance
from stepgraph.express.schema import DefinedType, Entity, InstanceType, Schema

_GENERALISATIONS = {
    "integer": ("INTEGER", "REAL", "NUMBER"),
    "real": ("REAL", "NUMBER"),
    "boolean": ("BOOLEAN", "LOGICAL"),
    "set": ("SET", "BAG"),
}
_SIMPLE_TYPES = (
    (bool, "boolean"),
    (Marker, "logical"),
    (int, "integer"),
    (float, "real"),
    (str, "string"),
    (Binary, "binary"),
)


class TypeName(str):
    """A member of TYPEOF or ROLESOF, which equals the same name under any module's prefix."""

    spell: Callable[[Any], Any]


class TypeNames:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._form = AggregateForm("set", spell=self.spell)
        self._spellings: dict[str, TypeName] = {}
        self._of_instances: dict[InstanceType | None, Aggregate | None] = {}
        self._of_values: dict[tuple[DefinedType | None, str | None], Aggregate] = {}
        self._own: dict[InstanceType, bool] = {}

    def knows(self, value: Any) -> bool:
        """Whether it is an instance of this schema's entities, and so neither unknown, foreign nor dangling."""
        if not isinstance(value, Instance):
            return False
        type_ = value.type
        if type_ not in self._own:
            self._own[type_] = self._schema.has(type_)
        return self._own[type_]

    def spell(self, text: Any) -> Any:
        """The name in upper case, with the prefix of the module that declares it."""
        if not isinstance(text, str):
            return text
        if text not in self._spellings:
            name = self._schema.unqualified(text)
            spelt = self._spellings[text] = TypeName(self._qualified(name) if name else text.upper())
            spelt.spell = self.spell
        return self._spellings[text]

    def _qualified(self, name: str) -> str:
        head = name.partition(".")[0]
        owner = self._schema.entities.get(head) or self._schema.types.get(head)
        return f"{owner.module if owner else next(iter(self._schema.modules))}.{name}".upper()

    def name_set(self, names: Iterable[str], built_in: Iterable[str] = ()) -> Aggregate:
        spelt = map(self.spell, [*map(self._qualified, names), *built_in])
        return Aggregate(self._form, tuple(dict.fromkeys(spelt)))

    def type_of(self, value: Any) -> Aggregate | None:
        if isinstance(value, Instance):
            return self._of_instance(value.type)
        if isinstance(value, Ref):
            return None
        key = (getattr(value, "defined", None), _built_in_type(bare(value)))
        if key not in self._of_values:
            self._of_values[key] = self._of_value(*key)
        return self._of_values[key]

    def type_of_part(self, value: Any, entity: Entity) -> Aggregate | None:
        """TYPEOF an instance as if it were of this entity and nothing more."""
        return self._of_instance(self._schema.instance_type(entity.name)) if self.knows(value) else self.type_of(value)

    def _of_instance(self, type_: InstanceType) -> Aggregate | None:
        if type_ not in self._of_instances:
            names = self._with_selects(entity.name for entity in type_.entities)
            self._of_instances[type_] = self.name_set(names) if self._schema.has(type_) else None
        return self._of_instances[type_]

    def _of_value(self, defined: DefinedType | None, built_in: str | None) -> Aggregate:
        chain = self._schema.defined_types(tree.NamedType(defined.name)) if defined else []
        if built_in == "integer" and chain and getattr(chain[-1].underlying, "name", None) == "real":
            built_in = "real"
        general = _GENERALISATIONS.get(built_in, (built_in,)) if built_in else ()
        return self.name_set(self._with_selects(type_.name for type_ in chain), general)

    def has_type(self, value: Any, name: str) -> Logical:
        """Evaluates `name IN TYPEOF(value)`, for a name that is already spelt."""
        names = self._of_instances.get(getattr(value, "type", None)) or self.type_of(value)
        return UNKNOWN if names is None else names.has(name)

    def type_counter(self, wanted: frozenset[str]) -> Callable[[Any], int | None]:
        """`SIZEOF(wanted * TYPEOF(value))` as a function of the value."""
        counts: dict[InstanceType | None, int] = {}

        def count(value: Any) -> int | None:
            type_ = getattr(value, "type", None)
            if type_ in counts:
                return counts[type_]
            names = self.type_of(value)
            if names is None:
                return None
            found = len(wanted.intersection(names.members))
            if type_ is not None:
                counts[type_] = found
            return found

        return count

    def _with_selects(self, names: Iterable[str]) -> list[str]:
        found = list(names)
        seen = set(found)
        for name in found:
            fresh = [select for select in self._selects_listing.get(name, ()) if select not in seen]
            found += fresh
            seen.update(fresh)
        return found

    @cached_property
    def _selects_listing(self) -> dict[str, list[str]]:
        listing: dict[str, list[str]] = {}
        for type_ in self._schema.types.values():
            for member in select_members(self._schema, type_):
                listing.setdefault(member, []).append(type_.name)
        return listing


def select_members(schema: Schema, type_: DefinedType) -> tuple[str, ...]:
    """What a select lists. A type that renames a select lists that select."""
    underlying = type_.underlying
    if isinstance(underlying, tree.SelectType):
        return underlying.members
    if isinstance(underlying, tree.NamedType) and isinstance(schema.base_type(underlying), tree.SelectType):
        return (underlying.name,)
    return ()


def _built_in_type(value: Any) -> str | None:
    if type(value) is Aggregate:
        return value.form.kind
    return next((name for kind, name in _SIMPLE_TYPES if isinstance(value, kind)), None)
