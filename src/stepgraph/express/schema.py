"""One resolved schema: what every generator, reader and checker works from. All keys are in lower case."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import takewhile
from typing import Literal

from stepgraph.base.errors import Diagnostic
from stepgraph.express import tree

_FIELD_ON_ITS_LINE = re.compile(r"^[ \t]*+@(\w++)", re.MULTILINE)
_INLINE_FIELD = re.compile(r"(?<!\S)@(\w++)(?!\S)")


@dataclass(frozen=True, slots=True)
class Note:
    """A tagged remark: its text, and its `@key value` fields."""

    text: str = ""
    fields: Mapping[str, str] = field(default_factory=dict)


@lru_cache(maxsize=8192)
def _note(remark: str) -> Note:
    pattern = _FIELD_ON_ITS_LINE if "\n" in remark.strip() else _INLINE_FIELD
    text, *rest = (" ".join(part.split()) for part in pattern.split(remark))
    return Note(text, dict(zip(rest[::2], rest[1::2], strict=True)))


@dataclass(eq=False, repr=False)
class Attribute:
    name: str
    entity: Entity
    kind: Literal["explicit", "derived", "inverse"]
    type: tree.Type
    optional: bool = False
    redeclares: Attribute | None = None
    expression: tree.Expression | None = None
    inverse_of: Attribute | None = None
    inverse_entity: Entity | None = None
    line: int = 0

    @cached_property
    def origin(self) -> Attribute:
        """The first declaration, which stands for all its redeclarations."""
        return self.redeclares.origin if self.redeclares else self

    @property
    def introduces_name(self) -> bool:
        """Whether it is a first declaration or a RENAMED one."""
        return self.redeclares is None or self.redeclares.name != self.name

    @cached_property
    def read_type(self) -> tree.Type:
        """The type by which a written value is understood: the first declaration's, unless that is GENERIC."""
        earlier = self.redeclares.read_type if self.redeclares else self.type
        return self.type if isinstance(tree.element_of(earlier)[1], tree.GenericType) else earlier

    @property
    def id(self) -> str:
        """An entity may redeclare two inherited attributes of one name. The second is then `entity.name-2`."""
        namesakes = 0
        if self.redeclares:
            earlier = takewhile(lambda other: other is not self, self.entity.attributes)
            namesakes = sum(other.name == self.name for other in earlier)
        suffix = f"-{namesakes + 1}" if namesakes else ""
        return f"{self.entity.label}.{self.name}{suffix}"

    def __repr__(self) -> str:
        return self.id


@dataclass(eq=False, repr=False)
class Rule:
    """One labelled clause of an entity, a type or a global rule."""

    kind: Literal["where", "unique", "global"]
    owner: Entity | DefinedType | GlobalRule
    label: str
    """The label is in upper case, as `WR1`."""
    condition: tree.Expression | None = None
    attributes: tuple[Attribute, ...] = ()
    """What a UNIQUE rule compares."""
    line: int = 0
    fault: str | None = None
    """Why the rule cannot run, when it or something that it needs is ill-formed."""

    @property
    def id(self) -> str:
        return f"{self.owner.label}.{self.label}"

    def __repr__(self) -> str:
        return self.id


@dataclass(eq=False, repr=False)
class Entity:
    name: str
    label: str
    module: str
    line: int = 0
    abstract: bool = False
    supertypes: list[Entity] = field(default_factory=list)
    subtypes: list[Entity] = field(default_factory=list)
    attributes: list[Attribute] = field(default_factory=list)
    """Its own declarations, redeclarations too, in order."""
    rules: list[Rule] = field(default_factory=list)
    subtype_expressions: list[tree.SubtypeExpression] = field(default_factory=list)
    """The expressions of SUPERTYPE OF and of every SUBTYPE_CONSTRAINT."""
    total_over: list[tuple[str, ...]] = field(default_factory=list)

    @cached_property
    def lineage(self) -> tuple[Entity, ...]:
        """Every supertype and then itself, in the order in which Part 21 writes their attributes."""
        inherited = (ancestor for supertype in self.supertypes for ancestor in supertype.lineage)
        return (*dict.fromkeys(inherited), self)

    @cached_property
    def descendants(self) -> tuple[Entity, ...]:
        """Itself and every subtype."""
        below = (descendant for subtype in self.subtypes for descendant in subtype.descendants)
        return (self, *dict.fromkeys(below))

    @cached_property
    def positional(self) -> tuple[Attribute, ...]:
        """Its own attributes that have a position in a record."""
        return tuple(a for a in self.attributes if a.kind == "explicit" and a.redeclares is None)

    @cached_property
    def _visible(self) -> dict[str, Attribute]:
        return _attributes_by_name(self.lineage)

    def attribute(self, name: str) -> Attribute | None:
        """The most specific declaration of an own or inherited attribute."""
        return self._visible.get(name)

    def __repr__(self) -> str:
        return self.label


def _attributes_by_name(lineage: Iterable[Entity]) -> dict[str, Attribute]:
    found: dict[str, Attribute] = {}
    for entity in lineage:
        for attribute in entity.attributes:
            earlier = found.get(attribute.name)
            # Of two unrelated attributes with one name, the first supertype's wins.
            if earlier is None or earlier.origin is attribute.origin or earlier.entity in entity.lineage:
                found[attribute.name] = attribute
    return found


@dataclass(eq=False, repr=False)
class DefinedType:
    """The members of a select and the items of an enumeration include those that BASED_ON brings."""

    name: str
    label: str
    module: str
    underlying: tree.Type
    line: int = 0
    rules: list[Rule] = field(default_factory=list)

    def __repr__(self) -> str:
        return self.label


@dataclass(eq=False, repr=False)
class GlobalRule:
    name: str
    label: str
    module: str
    declaration: tree.Algorithm
    rules: list[Rule] = field(default_factory=list)

    def __repr__(self) -> str:
        return self.label


@dataclass(frozen=True, slots=True)
class Module:
    """One SCHEMA declaration. A long form is a single module."""

    name: str
    label: str
    file: str
    imports: tuple[str, ...] = ()
    version: str | None = None


@dataclass(frozen=True, slots=True)
class Choices:
    """A select with its nested selects opened out. An open one also accepts any other entity."""

    entities: tuple[Entity, ...]
    types: tuple[DefinedType, ...]
    open: bool


class InstanceType:
    """The entities that one instance belongs to. `Schema.instance_type` makes each once."""

    def __init__(self, entities: Iterable[Entity], unknown: tuple[str, ...]) -> None:
        self.entities = tuple(dict.fromkeys(a for entity in entities for a in entity.lineage))
        """All its entities, supertypes first."""
        self.unknown = unknown
        """The keywords of its record that the schema lacks."""
        self.names = frozenset(entity.name for entity in self.entities)
        above = {supertype for entity in self.entities for supertype in entity.supertypes}
        self.leaves = tuple(entity for entity in self.entities if entity not in above)
        self.slots = tuple(attribute for entity in self.entities for attribute in entity.positional)
        """The attributes that hold a value; for one leaf, in the order of a simple record."""
        self.positions = {attribute: index for index, attribute in enumerate(self.slots)}

    @cached_property
    def declarations(self) -> dict[Attribute, Attribute]:
        """For the origin of each attribute, the declaration that holds here. A derivation outranks the rest."""
        found: dict[Attribute, Attribute] = {}
        for entity in self.entities:
            for attribute in entity.attributes:
                earlier = found.get(attribute.origin)
                if earlier is None or earlier.kind != "derived" or attribute.kind == "derived":
                    found[attribute.origin] = attribute
        return found

    @cached_property
    def by_name(self) -> dict[str, Attribute]:
        """The origin of each attribute, under every name that it has here."""
        return {name: attribute.origin for name, attribute in _attributes_by_name(self.entities).items()}

    def __repr__(self) -> str:
        return "+".join([*(entity.label for entity in self.leaves), *self.unknown])


@dataclass(eq=False, repr=False)
class Schema:
    name: str
    modules: dict[str, Module] = field(default_factory=dict)
    entities: dict[str, Entity] = field(default_factory=dict)
    types: dict[str, DefinedType] = field(default_factory=dict)
    constants: dict[str, tree.Variable] = field(default_factory=dict)
    algorithms: Mapping[str, tree.Algorithm] = field(default_factory=dict)
    """Functions and procedures."""
    global_rules: dict[str, GlobalRule] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    """The tagged remarks, by tags such as `product`, `product.id` and `product.wr1`."""
    short_names: dict[str, str] = field(default_factory=dict)
    faults: list[Diagnostic] = field(default_factory=list)
    """The declarations that could not be used, and why."""
    _instance_types: dict[tuple[frozenset[str], tuple[str, ...]], InstanceType] = field(default_factory=dict)
    _choices: dict[tree.SelectType, Choices] = field(default_factory=dict)

    def rules(self) -> Iterator[Rule]:
        for owners in (self.entities, self.types, self.global_rules):
            for owner in owners.values():
                yield from owner.rules

    def note(self, tag: str) -> Note:
        return _note(self.remarks.get(tag.lower(), ""))

    @cached_property
    def notes(self) -> dict[str, Note]:
        return {tag: _note(remark) for tag, remark in self.remarks.items()}

    def instance_type(self, *names: str) -> InstanceType:
        """The type of an instance of all these entities. Names that the schema lacks become `unknown`."""
        known = [self.entities[name] for name in sorted(names) if name in self.entities]
        unknown = tuple(sorted(name for name in names if name not in self.entities))
        key = (frozenset(a.name for entity in known for a in entity.lineage), unknown)
        if key not in self._instance_types:
            above = {a for entity in known for a in entity.lineage[:-1]}
            self._instance_types[key] = InstanceType([e for e in known if e not in above], unknown)
        return self._instance_types[key]

    def has(self, type_: InstanceType) -> bool:
        """Whether instances of this type are of this schema, rather than unknown to it or of another."""
        return bool(type_.entities) and self.entities.get(type_.entities[0].name) is type_.entities[0]

    def defined_types(self, type_: tree.Type) -> list[DefinedType]:
        """The chain of defined types that `type_` names, the most specific first."""
        chain = []
        while isinstance(type_, tree.NamedType) and type_.name in self.types:
            chain.append(self.types[type_.name])
            type_ = chain[-1].underlying
        return chain

    def base_type(self, type_: tree.Type) -> tree.Type:
        """`type_` with defined types looked through. A `NamedType` that remains is an entity."""
        chain = self.defined_types(type_)
        return chain[-1].underlying if chain else type_

    def choices(self, select: tree.SelectType) -> Choices:
        if select not in self._choices:
            self._choices[select] = self._open_out(select)
        return self._choices[select]

    def _open_out(self, select: tree.SelectType) -> Choices:
        entities, types, is_open = [], [], select.extensible
        names = list(dict.fromkeys(select.members))
        seen = set(names)
        for name in names:
            base = self.base_type(tree.NamedType(name))
            if isinstance(base, tree.SelectType):
                is_open |= base.extensible
                names += [member for member in dict.fromkeys(base.members) if member not in seen]
                seen.update(base.members)
            elif isinstance(base, tree.NamedType) and base.name in self.entities:
                entities.append(self.entities[base.name])
            elif name in self.types:
                types.append(self.types[name])
        # An extensible select of measures grows by more measures, not by entities.
        is_open = is_open and (select.entity_only or bool(entities) or not types)
        return Choices(tuple(dict.fromkeys(entities)), tuple(types), is_open)

    def unqualified(self, text: str) -> str | None:
        """The name without its schema, as `product.id` for `'SOME_SCHEMA.PRODUCT.ID'`.

        It is `None` if the text of TYPEOF or USEDIN names another schema.
        """
        module, _, rest = text.lower().partition(".")
        return rest if rest and module in self.modules else None

    def role(self, text: str) -> tuple[Entity | None, Attribute | None]:
        """The entity and the attribute that a role of USEDIN names, as far as the schema has them."""
        entity_name, _, attribute_name = (self.unqualified(text) or "").partition(".")
        entity = self.entities.get(entity_name)
        return entity, entity.attribute(attribute_name) if entity else None

    def __repr__(self) -> str:
        return self.name
