"""Reads values out of the graph that docs/rdf-encoding.md describes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Final

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, DefinedType, Entity
from stepgraph.rdf.namespaces import RDF, SG
from stepgraph.rdf.shacl.rules.aggregate_members import (
    ANY_KIND,
    CELLS,
    FIRST,
    REST,
    UNCOUNTABLE,
    ComputedAggregate,
    RdfList,
    SymbolicAggregate,
    first_index,
    reached,
)
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    TRUE,
    Apply,
    Connected,
    Formula,
    Hop,
    Iri,
    IsA,
    Literal,
    Path,
    Step,
    Term,
    all_of,
    any_of,
    has,
    is_a,
    join,
    negate,
    path_of,
    predicate,
    requires,
    reverse,
    same,
    step,
    truth,
)
from stepgraph.rdf.shacl.rules.graph_values import NOTHING, Atom, Lazy, TermValue, Then, Value
from stepgraph.rdf.shacl.rules.schema_index import SchemaIndex
from stepgraph.rdf.vocabulary import Vocabulary

TYPE, VALUE = RDF + "type", RDF + "value"
ANY_ENTITY: Final = tree.GenericType(entity_only=True)
_INSIDE: Final = (VALUE, FIRST, REST)


class GraphPatterns:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.schema = vocabulary.schema
        self.schema_index = SchemaIndex(self.schema)
        self.is_arm = vocabulary.level == "arm"
        self.opaque = [SG + "Unknown", SG + "Missing"]
        """The classes of nodes whose entity cannot be told."""
        if self.is_arm:
            self.opaque.append(SG + "Unmapped")

    def instance(self, term: Term, entity: Entity) -> TermValue:
        """A node that the query has made sure is of the entity."""
        return TermValue(term, tree.NamedType(entity.name), checked=True)

    def is_a(self, node: TermValue, *entities: Entity) -> Formula:
        declared = self.schema_index.entities_of(node.type)
        if node.checked and declared and any(entity in declared[0].lineage for entity in entities):
            return TRUE
        if declared == () and not isinstance(self.schema.base_type(node.type), tree.SelectType):
            return FALSE
        return is_a(node.term, map(self.vocabulary.entity, entities))

    def is_opaque(self, node: TermValue) -> Formula:
        """Whether it is unknown, unmapped or missing, so that nothing can be told about it."""
        return FALSE if node.checked or self.schema_index.entities_of(node.type) == () else is_a(node.term, self.opaque)

    def unless_opaque(self, node: TermValue, body: Formula) -> Formula:
        def shows_class(part: Formula) -> bool:
            return isinstance(part, IsA) and part.term == node.term and Iri(self.opaque[0]) not in part.options

        return body if requires(body, shows_class) else all_of(negate(self.is_opaque(node)), body)

    def in_schema(self, class_: Term) -> Formula:
        return predicate("STRSTARTS", Apply("STR({})", (class_,)), Literal(self.vocabulary.namespace))

    def load(self, term: Term, type_: tree.Type) -> Atom:
        """The value that one object stands for."""
        base = self.schema.base_type(type_)
        if not isinstance(base, tree.AggregateType):
            return TermValue(term, type_)

        def member(node: Term) -> Value:
            value = self.load(node, base.element)
            return value.only_if(negate(same(node, Iri(SG + "unset")))) if base.optional else value

        return RdfList(base.kind, term, member, first_index(base), nested=self.is_nested(base))

    def is_nested(self, type_: tree.AggregateType) -> bool:
        return isinstance(self.schema.base_type(type_.element), tree.AggregateType)

    def written_type(self, attribute: Attribute) -> tree.Type:
        """A redeclaration may narrow the entity, but the first declaration says how a value is written."""
        return attribute.type if self._written_alike(attribute.origin.type, attribute.type) else attribute.origin.type

    def _written_alike(self, first: tree.Type, narrowed: tree.Type) -> bool:
        wide, narrow = self.schema.base_type(first), self.schema.base_type(narrowed)
        if isinstance(wide, tree.AggregateType) and isinstance(narrow, tree.AggregateType):
            return (wide.kind == "set") == (narrow.kind == "set") and self._written_alike(wide.element, narrow.element)
        if isinstance(wide, tree.EnumerationType) and isinstance(narrow, tree.EnumerationType):
            return all(self.vocabulary.item(first, i) == self.vocabulary.item(narrowed, i) for i in narrow.items)
        if isinstance(narrow, tree.SelectType):
            is_plain = self.vocabulary.is_plain_select
            return isinstance(wide, tree.SelectType) and is_plain(first) == is_plain(narrowed)
        return type(wide) is type(narrow) or isinstance(narrow, tree.NamedType)

    def explicit(self, owner: TermValue, attribute: Attribute, type_: tree.Type) -> Value:
        """The written value of an attribute, read as a `type_`."""
        if self.vocabulary.form(attribute).layout == "set":
            return self._set(owner, attribute, type_)

        def load(term: Term) -> Atom:
            value = self.load(term, type_)
            if isinstance(value, TermValue) and self.vocabulary.is_plain_select(type_):
                return replace(value, type_beside=(owner.term, self.vocabulary.value_type_property(attribute)))
            if isinstance(value, RdfList) and value.kind == "bag" and self._is_narrowed_to_set(attribute):
                return replace(value, kind=ANY_KIND)
            return value

        path = path_of(self.vocabulary.property(attribute))
        return Lazy(lambda then: step(owner.term, path, attribute.name, lambda term: then(load(term)), single=True))

    def _is_narrowed_to_set(self, attribute: Attribute) -> bool:
        types = (
            self.schema.base_type(each.type) for each in self.schema_index.redeclarations.get(attribute.origin, ())
        )
        return any(isinstance(type_, tree.AggregateType) and type_.kind == "set" for type_ in types)

    def any_explicit(self, owner: TermValue, attributes: list[Attribute], type_: tree.Type) -> Value:
        """The value of whichever of these single-valued attributes the instance has."""
        path = (Hop(tuple(dict.fromkeys(map(self.vocabulary.property, attributes)))),)
        hint = attributes[0].name
        return Lazy(lambda then: step(owner.term, path, hint, lambda term: then(self.load(term, type_)), single=True))

    def _set(self, owner: TermValue, attribute: Attribute, type_: tree.Type) -> Value:
        base, name = self.schema.base_type(type_), self.vocabulary.property(attribute)
        assert isinstance(base, tree.AggregateType)
        members = reached("set", owner.term, path_of(name), lambda term: self.load(term, base.element), lambda _: TRUE)
        members = replace(members, at_most_one=base.high == tree.Constant(1), nested=self.is_nested(base))
        if attribute.origin.optional:
            is_set = any_of(has(owner.term, path_of(name)), Connected(owner.term, path_of(SG + "emptySet"), Iri(name)))
        else:
            is_unset = Connected(owner.term, path_of(SG + "unsetSet"), Iri(name))
            is_set = all_of(self.is_a(owner, attribute.origin.entity), negate(is_unset))
        return given(is_set, members, owner.term, lambda path: path[0].properties == (name,))

    def inside(self, node: TermValue, type_: tree.Type) -> Value:
        """The value of a typed parameter, read as a `type_`."""
        if self.vocabulary.is_plain_select(node.type):
            return TermValue(node.term, type_)
        path = path_of(VALUE)
        return Lazy(lambda then: step(node.term, path, "content", lambda t: then(self.load(t, type_)), single=True))

    def aggregate(self, atom: Atom) -> Value:
        """The aggregate that a value is or, as a typed parameter, holds."""
        if isinstance(atom, SymbolicAggregate):
            return atom
        if not isinstance(atom, TermValue):
            return NOTHING
        bases = {
            choice: self.schema.base_type(choice.underlying) for choice in self.schema_index.typed_choices(atom.type)
        }
        options = {choice: base for choice, base in bases.items() if isinstance(base, tree.AggregateType)}
        if not options:
            return NOTHING
        types = list(options.values())
        element = self.common_type([type_.element for type_ in types])
        if element is None or len({(type_.kind == "array", first_index(type_)) for type_ in types}) > 1:
            raise UntranslatableError("it reads a select of unlike aggregates")
        held = self.inside(atom, replace(types[0], element=element, optional=any(type_.optional for type_ in types)))
        if len({type_.kind for type_ in types}) > 1:
            held = held.map(lambda found: replace(found, kind=ANY_KIND) if isinstance(found, RdfList) else found)
        return held.only_if(TRUE if len(options) == len(bases) else self.is_written_as(atom, list(options)))

    def is_written_as(self, node: TermValue, types: list[DefinedType]) -> Formula:
        """Whether a value is of one of these defined types, which are not selects."""
        if not isinstance(self.schema.base_type(node.type), tree.SelectType):
            return truth(any(type_ in types for type_ in self.schema.defined_types(node.type)))
        if not types or not self.schema_index.typed_choices(node.type):
            return FALSE
        if not self.vocabulary.is_plain_select(node.type):
            return is_a(node.term, map(self.vocabulary.type, types))
        if node.type_beside is None:
            raise UntranslatableError("it needs the type of a measure in an aggregate, which an ARM graph leaves out")
        subject, name = node.type_beside
        names = [type_.name for type_ in types]
        for general in names:
            names += self.schema_index.specialisations.get(general, ())
        return join(False, (Connected(subject, path_of(name), Iri(self.vocabulary.type(type_))) for type_ in names))

    def common_type(self, types: list[tree.Type]) -> tree.Type | None:
        """One type that values of all these can be read as."""
        bases = [self.schema.base_type(type_) for type_ in types]
        if len(set(types)) == 1 or (len(set(bases)) == 1 and isinstance(bases[0], tree.SimpleType)):
            return types[0] if len(set(types)) == 1 else bases[0]
        if all(isinstance(base, tree.NamedType | tree.SelectType) for base in bases):
            names = [type_.name for type_ in types if isinstance(type_, tree.NamedType)]
            select = tree.SelectType(tuple(dict.fromkeys(names)))
            plain = {self.vocabulary.is_plain_select(type_) for type_ in (*types, select)}
            return select if len(plain) == 1 else None
        return None

    def users(self, target: TermValue, entity: Entity, attribute: Attribute, kind: str = "bag") -> ComputedAggregate:
        """The instances of `entity` whose explicit attribute is or holds `target`."""
        origin = attribute.origin
        # In a MIM, the property already tells the class. In an ARM, it also holds derived values.
        deriving = [d.entity for d in self.schema_index.derivations.get(origin, ()) if self.is_arm]
        is_class_implied = not self.is_arm and entity is origin.entity

        def is_user(term: Term) -> Formula:
            node = TermValue(term, ANY_ENTITY)
            return all_of(TRUE if is_class_implied else self.is_a(node, entity), negate(self.is_a(node, *deriving)))

        path = reverse(self.path_to_instances(origin))
        return reached(kind, target.term, path, lambda term: self.instance(term, entity), is_user, "user")

    def path_to_instances(self, attribute: Attribute) -> Path:
        form, path = self.vocabulary.form(attribute), path_of(self.vocabulary.property(attribute))
        types = [form.member, *(choice.underlying for choice in self.schema_index.typed_choices(form.member))]
        if any(isinstance(self.schema.base_type(type_), tree.AggregateType) for type_ in types):
            return (*path, Hop(_INSIDE, repeat="*"))
        return path + CELLS + path_of(FIRST) if form.layout == "list" else path

    def all_users(self, target: TermValue) -> SymbolicAggregate:
        """Each instance that refers to `target`, once however many roles it has."""
        if self.is_arm:
            raise UntranslatableError("it asks for uses in any role, and an ARM graph also holds derived ones")

        def is_known(term: Term) -> Formula:
            has_class = step(term, path_of(TYPE), "class", self.in_schema)
            return all_of(predicate("isIRI", term), has_class, negate(is_a(term, self.opaque)))

        path = (Hop(_INSIDE, backwards=True, repeat="*"), Hop(_INSIDE, backwards=True, excluded=True))
        users = reached("bag", target.term, path, lambda term: TermValue(term, ANY_ENTITY, checked=True), is_known)
        return ComputedAggregate(
            "bag", False, lambda visit, hint: users.some(lambda user, _: visit(user, (UNCOUNTABLE,)), hint)
        )


def given(guard: Formula, value: Value, origin: Term, shows: Callable[[Path], bool]) -> Value:
    """The value, made indeterminate unless `guard` holds.

    A step from `origin` along a path that `shows` it makes the guard needless.
    """

    def is_evidence(part: Formula) -> bool:
        return isinstance(part, Step) and part.origin == origin and shows(part.path)

    def bind(then: Then) -> Formula:
        if guard is FALSE:
            return FALSE
        body = value.bind(then)
        return body if requires(body, is_evidence) else all_of(guard, body)

    return Lazy(bind)
