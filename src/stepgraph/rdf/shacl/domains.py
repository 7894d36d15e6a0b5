"""The values that a type allows, in the form in which they are written. The shapes and the Python check share this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from stepgraph.express import tree
from stepgraph.express.instances import Population
from stepgraph.express.schema import Attribute, DefinedType, Entity, Schema
from stepgraph.rdf.vocabulary import Vocabulary

WHOLE_NUMBER = "whole number"
"""A NUMBER that is redeclared as an INTEGER is still written with a point."""


@dataclass(frozen=True, slots=True)
class AnyDomain:
    """A generic type, or one that a faulty schema does not define."""


@dataclass(frozen=True, slots=True)
class SimpleDomain:
    type: str
    width: int | None = None
    fixed: bool = False


@dataclass(frozen=True, slots=True)
class EnumerationDomain:
    items: tuple[str, ...]
    iris: tuple[str, ...]
    name: str = field(default="", compare=False)
    also_literals: bool = False
    """This is set where the attribute was first declared GENERIC, whose items are written as literals."""


@dataclass(frozen=True, slots=True)
class SelectDomain:
    """A select, or an entity, which is a choice of one."""

    entities: tuple[Entity, ...] = ()
    typed: tuple[tuple[DefinedType, Domain], ...] = ()
    any_entity: bool = False
    other_types: bool = False
    """Whether a typed parameter of a type that is not listed will do."""
    name: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class PlainSelectDomain:
    """A select whose values are written without their type."""

    options: tuple[Domain, ...]
    name: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class AggregateDomain:
    member: Domain
    low: int = 0
    high: int | None = None
    unique: bool = False
    sparse: bool = False
    """Whether a member may be unset."""


Domain: TypeAlias = AnyDomain | SimpleDomain | EnumerationDomain | SelectDomain | PlainSelectDomain | AggregateDomain


def variables_of(attribute: Attribute) -> frozenset[str]:
    """The names in its bounds and widths that stand for values of the instance. They hide constants of those names."""
    names = (node.name for node in tree.walk(attribute.type) if isinstance(node, tree.Name))
    return frozenset(name for name in names if name == "self" or attribute.entity.attribute(name))


def constant(expression: tree.Expression | None, schema: Schema, variables: frozenset[str]) -> int | None:
    """The value of a bound or a width, unless it is `?` or depends on one of `variables`."""
    match expression:
        case None | tree.Constant(None):
            return None
        case tree.Constant(int() as value):
            return value
    if any(isinstance(node, tree.Name) and node.name in variables for node in tree.walk(expression)):
        return None
    from stepgraph.express.evaluator import Evaluator

    return Evaluator(Population(schema)).integer(expression)


def sizes(aggregate: tree.AggregateType, schema: Schema, variables: frozenset[str]) -> tuple[int, int | None]:
    """The least and the most members."""
    low, high = constant(aggregate.low, schema, variables), constant(aggregate.high, schema, variables)
    if aggregate.kind != "array":
        return max(low or 0, 0), high and max(high, 0)
    size = None if low is None or high is None else max(high - low + 1, 0)
    return size or 0, size


def types_within(
    type_: tree.Type, schema: Schema, specialisations: Mapping[str, Sequence[str]] | None = None
) -> set[DefinedType]:
    """Every defined type that a value of `type_`, or a part of one, is declared as, and their `specialisations`."""
    found: set[DefinedType] = set()
    pending = [type_]
    while pending:
        match pending.pop():
            case tree.NamedType(name) if name in schema.types and schema.types[name] not in found:
                found.add(schema.types[name])
                pending.append(schema.types[name].underlying)
                pending += map(tree.NamedType, specialisations.get(name, ()) if specialisations else ())
            case tree.AggregateType(element=element):
                pending.append(element)
            case tree.SelectType(members):
                pending += [tree.NamedType(member) for member in members if member in schema.types]
    return found


class Domains:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._schema = vocabulary.schema
        self._known: dict[tuple[tree.Type, tree.Type, frozenset[str]], Domain] = {}

    def of(self, attribute: Attribute) -> Domain:
        return self._of(attribute.type, attribute.origin.type, variables_of(attribute))

    def _of(
        self, type_: tree.Type, written: tree.Type | None = None, variables: frozenset[str] = frozenset()
    ) -> Domain:
        """`written` is the type of the first declaration, which decides the form of the values."""
        # A defined type is declared outside the entity, and sees none of its attributes.
        key = (type_, written or type_, frozenset() if isinstance(type_, tree.NamedType) else variables)
        if key not in self._known:
            self._known[key] = self._build(*key)
        return self._known[key]

    def _build(self, type_: tree.Type, written: tree.Type, variables: frozenset[str]) -> Domain:
        base, written_base = self._schema.base_type(type_), self._schema.base_type(written)
        chain = self._schema.defined_types(type_)
        name = chain[0].label if chain else ""
        if isinstance(base, tree.SelectType):
            return self._select(base, name, plain=self._vocabulary.is_plain_select(written))
        if isinstance(base, tree.NamedType):
            entity = self._schema.entities.get(base.name)
            return SelectDomain((entity,), name=entity.label) if entity else AnyDomain()
        if isinstance(written_base, tree.SelectType):
            return self._narrowed_select(type_, written_base, variables)
        if isinstance(base, tree.SimpleType):
            if base.name == "integer" and getattr(written_base, "name", None) in ("number", "real"):
                return SimpleDomain(WHOLE_NUMBER)
            width = constant(base.width, self._schema, variables) if base.name in ("string", "binary") else None
            return SimpleDomain(base.name, width, base.fixed and width is not None)
        if isinstance(base, tree.EnumerationType):
            iris = (self._vocabulary.item(written, item) or self._vocabulary.item(type_, item) for item in base.items)
            return EnumerationDomain(
                base.items, tuple(filter(None, iris)), name, isinstance(written_base, tree.GenericType)
            )
        if isinstance(base, tree.AggregateType):
            inner = written_base.element if isinstance(written_base, tree.AggregateType) else base.element
            if isinstance(written_base, tree.GenericType):
                inner = written_base
            low, high = sizes(base, self._schema, variables)
            member = self._of(base.element, inner, variables)
            return AggregateDomain(member, low, high, base.unique or base.kind == "set", base.optional)
        return SelectDomain(any_entity=True, name="GENERIC_ENTITY") if base.entity_only else AnyDomain()

    def _select(self, select: tree.SelectType, name: str, *, plain: bool) -> Domain:
        choices = self._schema.choices(select)
        if plain:
            return PlainSelectDomain(tuple(dict.fromkeys(self._of(type_.underlying) for type_ in choices.types)), name)
        typed = tuple((type_, self._inside(type_)) for type_ in choices.types)
        parts = [select, *(type_.underlying for type_ in types_within(select, self._schema))] if typed else []
        grows = any(isinstance(part, tree.SelectType) and part.extensible and not part.entity_only for part in parts)
        return SelectDomain(choices.entities, typed, choices.open, grows, name)

    def _narrowed_select(self, type_: tree.Type, written: tree.SelectType, variables: frozenset[str]) -> Domain:
        """A select that is redeclared as one of its types is still written as a select."""
        if self._vocabulary.is_plain_select(written):
            return PlainSelectDomain((self._of(type_, None, variables),))
        if chain := self._schema.defined_types(type_):
            return SelectDomain(typed=((chain[0], self._inside(chain[0])),))
        narrowed = self._of(type_, None, variables)
        return SelectDomain(typed=tuple((option, narrowed) for option in self._schema.choices(written).types))

    def _inside(self, type_: DefinedType) -> Domain:
        """SHACL leaves recursive shapes undefined, so a type that contains itself is checked one level deep."""
        base = self._schema.base_type(type_.underlying)
        if isinstance(base, tree.AggregateType) and type_ in types_within(type_.underlying, self._schema):
            return AggregateDomain(AnyDomain(), *sizes(base, self._schema, frozenset()), sparse=base.optional)
        return self._of(tree.NamedType(type_.name))


_SIMPLE_WORDS = {
    "string": "a string",
    "integer": "an integer",
    WHOLE_NUMBER: "a whole number",
    "real": "a number",
    "number": "a number",
    "boolean": "true or false",
    "logical": "true, false or unknown",
    "binary": "a binary value",
}
_CHOICES_NAMED = 6


def count_in_words(low: int, high: int | None) -> str:
    if high is None:
        return f"at least {low}" if low else "any number of"
    return f"exactly {low}" if low == high else f"{low} to {high}" if low else f"at most {high}"


def either(names: list[str]) -> str:
    if len(names) > _CHOICES_NAMED:
        names = [*names[: _CHOICES_NAMED - 1], f"one of {len(names) - _CHOICES_NAMED + 1} more"]
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_words(domain: Domain) -> str:
    """What completes 'must be ...'."""
    match domain:
        case SimpleDomain(type_, int() as width, fixed):
            unit = "characters" if type_ == "string" else "bits"
            return f"{_SIMPLE_WORDS[type_]} of {'exactly' if fixed else 'at most'} {width} {unit}"
        case SimpleDomain(type_):
            return _SIMPLE_WORDS[type_]
        case EnumerationDomain(items):
            return "the item " + either(list(items))
        case PlainSelectDomain(options):
            return either(list(dict.fromkeys(map(in_words, options))))
        case SelectDomain(entities, typed, any_entity):
            named = ["an instance of " + either([entity.label for entity in entities])] if entities else []
            values = ["a value typed as " + either([type_.label for type_, _ in typed])] if typed else []
            return ", or ".join((["an entity instance"] if any_entity else named) + values) or "nothing"
        case AggregateDomain(member, low, high, unique):
            size = count_in_words(low, high)
            noun = "member" if size.endswith(" 1") else "different members" if unique else "members"
            return f"an aggregate of {size} {noun}, each {in_words(member)}"
    return "any value"
