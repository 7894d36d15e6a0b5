"""Translates TYPEOF and the tests on its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from stepgraph.express import tree
from stepgraph.express.evaluator.typenames import TypeNames
from stepgraph.express.schema import DefinedType, Entity
from stepgraph.rdf.namespaces import SG, XSD
from stepgraph.rdf.shacl.rules.aggregate_members import (
    ANY_KIND,
    INTEGER,
    ListedAggregate,
    SymbolicAggregate,
    Visit,
    listed,
)
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    TRUE,
    Apply,
    Connected,
    Formula,
    Literal,
    Term,
    all_of,
    any_of,
    join,
    negate,
    path_of,
    relation,
    step,
    truth,
)
from stepgraph.rdf.shacl.rules.graph_patterns import TYPE
from stepgraph.rdf.shacl.rules.graph_values import Atom, ConstructedEntity, Known, Lazy, TermValue, Then, Value
from stepgraph.rdf.shacl.rules.value_families import ValueFamilies, has_datatype

_FAMILY_OF_NAME = {"NUMBER": "number", "REAL": "number", "STRING": "string", "LOGICAL": "logical", "BINARY": "binary"}
_KINDS_OF_NAME = {"SET": ("set",), "BAG": ("set", "bag"), "LIST": ("list",), "ARRAY": ("array",)}


class TypeTests:
    def __init__(self, families: ValueFamilies) -> None:
        self._families = families
        self._graph = families.graph
        self._schema = self._graph.schema
        self.spell = TypeNames(self._schema).spell
        self._admitted = self._graph.schema_index.admitted

    def of(self, value: Value) -> Value:
        """TYPEOF, which is empty for an indeterminate value and indeterminate for an opaque one."""

        def bind(then: Then) -> Formula:
            def known(atom: Atom) -> Formula:
                body = then(TypeSet(self, atom))
                return self._graph.unless_opaque(atom, body) if isinstance(atom, TermValue) else body

            return known(value) if isinstance(value, Atom) else value.either(known, then(listed([], "set")))

        return Lazy(bind)

    @cached_property
    def every_name(self) -> list[str]:
        owners: list[Entity | DefinedType] = [*self._schema.entities.values(), *self._schema.types.values()]
        built_in = [*_FAMILY_OF_NAME, *_KINDS_OF_NAME, "INTEGER", "BOOLEAN"]
        return [*map(self.spell, [*(f"{owner.module}.{owner.name}" for owner in owners), *built_in])]

    def includes(self, atom: Atom, text: str) -> Formula:
        """Whether a name is among the types of a value."""
        name = self._schema.unqualified(text)
        if name is None:
            return self._is_built_in(atom, text.upper())
        if isinstance(atom, ConstructedEntity):
            return truth(any(a.name in self._admitted(name) for entity in atom.entities for a in entity.lineage))
        if not isinstance(atom, TermValue):
            if name in self._schema.entities:
                return FALSE
            raise UntranslatableError("it asks for the defined type of an aggregate or a computed value")
        if any(self._may_be_given(atom, self._schema.types.get(each)) for each in self._admitted(name)):
            raise UntranslatableError("it asks for a defined type that a declaration may give a value")
        return self.is_any(atom, self._admitted(name))

    def _may_be_given(self, node: TermValue, type_: DefinedType | None) -> bool:
        """Whether a simple value could take on the type: by a redeclaration or, if it has none, by being assigned."""
        if type_ is None or not isinstance(self._schema.base_type(node.type), tree.SimpleType):
            return False
        if own := self._schema.defined_types(node.type):
            return type_ not in own and (own[0], type_) in self._graph.schema_index.narrowings
        return self._families.of_type(type_.underlying) == self._families.of(node)

    def is_any(self, node: TermValue, names: Iterable[str]) -> Formula:
        """Whether a value is of one of these entities or defined types, which are not selects."""
        entities = [self._schema.entities[name] for name in names if name in self._schema.entities]
        every = set(entities)
        entities = [entity for entity in entities if every.isdisjoint(entity.lineage[:-1])]
        types = [self._schema.types[name] for name in names if name in self._schema.types]
        return any_of(self._graph.is_a(node, *entities), self._graph.is_written_as(node, types))

    def _is_built_in(self, atom: Atom, name: str) -> Formula:
        families = self._families
        if name in _FAMILY_OF_NAME:
            return families.as_(atom, _FAMILY_OF_NAME[name]).exists()
        if name == "BOOLEAN":
            return any_of(families.is_(atom, True), families.is_(atom, False))
        if name == "INTEGER":
            return self._is_integer(atom)
        if name not in _KINDS_OF_NAME:
            return FALSE
        if isinstance(atom, TermValue):
            return self._is_based_on(atom, "kind", _KINDS_OF_NAME[name])
        if (
            isinstance(atom, SymbolicAggregate)
            and not isinstance(atom, ListedAggregate)
            and atom.kind in (ANY_KIND, "aggregate")
        ):
            raise UntranslatableError("it asks for the kind of an aggregate that a subtype or a select decides")
        return truth(isinstance(atom, SymbolicAggregate) and atom.kind in _KINDS_OF_NAME[name])

    def _is_based_on(self, node: TermValue, field: str, wanted: tuple[str, ...]) -> Formula:
        """Whether a value is of a defined type whose base has one of these as its `kind` or `name`."""
        types = [*self._graph.schema_index.typed_choices(node.type), *self._schema.defined_types(node.type)]
        based = [t for t in types if getattr(self._schema.base_type(t.underlying), field, None) in wanted]
        return self._graph.is_written_as(node, based)

    def _is_integer(self, atom: Atom) -> Formula:
        def is_whole(number: Atom) -> Formula:
            if isinstance(number, TermValue) and isinstance(number.term, Apply):
                if number.type != INTEGER:
                    raise UntranslatableError("it asks whether a computed number is an INTEGER")
            elif isinstance(number, TermValue):
                return has_datatype(number.term, XSD + "integer")
            return truth(not isinstance(number, Known) or isinstance(number.value, int))

        is_real = self._is_based_on(atom, "name", ("real",)) if isinstance(atom, TermValue) else FALSE
        return all_of(negate(is_real), self._families.as_(atom, "number").bind(is_whole))

    def is_only(self, node: TermValue, entity: Entity) -> Formula:
        """Whether an instance of an entity is of nothing but that and its supertypes."""
        subtypes = (subtype for ancestor in entity.lineage for subtype in ancestor.subtypes)
        return negate(self._graph.is_a(node, *(subtype for subtype in subtypes if subtype not in entity.lineage)))

    def are_alike(self, one: Atom, other: Atom) -> Formula:
        """Whether two values have the same types."""
        if not all(isinstance(atom, TermValue) and self._families.of(atom) == ["instance"] for atom in (one, other)):
            raise UntranslatableError("it compares the types of values that need not be instances")
        assert isinstance(one, TermValue)
        assert isinstance(other, TermValue)

        def has_more(first: TermValue, second: TermValue) -> Formula:
            def is_extra(class_: Term) -> Formula:
                lacks = negate(Connected(second.term, path_of(TYPE), class_))
                return all_of(self._graph.in_schema(class_), lacks, negate(_is_unknown_part(first.term, class_)))

            return step(first.term, path_of(TYPE), "class", is_extra)

        return TRUE if one.term == other.term else negate(any_of(has_more(one, other), has_more(other, one)))


def _is_unknown_part(node: Term, class_: Term) -> Formula:
    """A complex instance also states the classes of its parts that the schema lacks."""
    name = Apply('LCASE(STRAFTER(STR({}), "#"))', (class_,))
    keywords = path_of(SG + "part", SG + "keyword")
    return step(node, keywords, "keyword", lambda keyword: relation(Apply("LCASE({})", (keyword,)), "=", name))


@dataclass(frozen=True, eq=False)
class TypeSet(SymbolicAggregate):
    types: TypeTests
    subject: Atom
    kind: str = "set"
    distinct: bool = True

    def some(self, visit: Visit, hint: str = "member") -> Formula:
        visited = ((name, visit(Known(name), (Literal(str(name)),))) for name in self.types.every_name)
        return join(False, (all_of(self.has(name), body) for name, body in visited if body is not FALSE))

    def keeping(self, condition: Callable[[Value], Formula], name: str | None = None) -> SymbolicAggregate:
        chosen = ((text, condition(Known(text))) for text in self.types.every_name)
        return ListedAggregate(
            "set", tuple((all_of(self.has(t), when), Known(t)) for t, when in chosen if when is not FALSE)
        )

    def among(self, names: Iterable[str]) -> SymbolicAggregate:
        return ListedAggregate("set", tuple((self.has(name), Known(name)) for name in names))

    def size_within(self, low: int, high: int | None) -> Formula:
        raise UntranslatableError("it counts all the types of a value")

    def size(self) -> Value:
        raise UntranslatableError("it counts all the types of a value")

    def has(self, name: str) -> Formula:
        return self.types.includes(self.subject, name)
