"""The built-in functions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stepgraph.express.evaluator.functions import PURE_FUNCTIONS
from stepgraph.express.evaluator.scalars import whole
from stepgraph.rdf.shacl.rules.aggregate_members import INTEGER, RdfList, Size, SymbolicAggregate, listed
from stepgraph.rdf.shacl.rules.algebra import known
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import Apply, negate, predicate
from stepgraph.rdf.shacl.rules.graph_values import Atom, Boolean, Known, TermValue, Truth, Unusable, Value

if TYPE_CHECKING:
    from stepgraph.rdf.shacl.rules.expression_values import Translator


def call(translator: Translator, name: str, arguments: list[Value]) -> Value:
    first, last = arguments[0], arguments[-1]
    match name:
        case "exists":
            return Boolean(first.exists)
        case "nvl":
            return first.or_else(last)
        case "typeof":
            return translator.types.of(first)
        case "usedin":
            users = last.map(lambda role: first.map(lambda target: _used_in(translator, target, role)))
            are_given = isinstance(first, Atom) and isinstance(last, Atom)
            return users if are_given else users.or_else(listed([], "bag"))
        case "rolesof":
            return first.map(lambda _: Unusable("SPARQL has no ROLESOF")).or_else(listed([], "set"))
        case "sizeof" | "hiindex" | "loindex":
            return translator.algebra.aggregate(first).map(lambda aggregate: _measure(name, aggregate))
        case "value_in":
            return translator.families.logical(
                translator.algebra.aggregate(first).map(lambda a: last.map(lambda v: _value_in(translator, a, v)))
            )
        case "odd":
            integer = first.map(lambda atom: known(whole(atom.value)) if isinstance(atom, Known) else atom)
            remainder = translator.algebra.operate("mod", integer, Known(2))
            return translator.comparisons.compare("=", remainder, Known(1))
    return first.map(lambda one: last.map(lambda other: _scalar(translator, name, [one, other][: len(arguments)])))


def _measure(name: str, aggregate: Atom) -> Atom:
    assert isinstance(aggregate, SymbolicAggregate)
    first: int | None = 1
    if aggregate.kind == "array":
        first = aggregate.first_index if isinstance(aggregate, RdfList) else None
    if name == "sizeof":
        return Size(aggregate)
    if first is None:
        raise UntranslatableError("it needs the bounds of an array that are computed")
    return Known(first) if name == "loindex" else Size(aggregate, first - 1)


def _used_in(translator: Translator, target: Atom, role: Atom) -> Value:
    graph = translator.graph
    if not isinstance(role, Known):
        raise UntranslatableError("it takes the role of USEDIN from the data")
    families, nobody = translator.families.of(target), listed([], "bag")
    if not (isinstance(role.value, str) and isinstance(target, TermValue) and "instance" in families):
        return nobody
    entity, attribute = graph.schema.role(role.value)
    if not role.value:
        users = graph.all_users(target)
    elif entity is None or attribute is None or attribute.origin.kind != "explicit":
        return nobody
    else:
        users = graph.users(target, entity, attribute)
    # A typed parameter is a node too, which its holder refers to.
    return users if len(families) == 1 else users.keeping(lambda _: predicate("isIRI", target.term))


def _value_in(translator: Translator, aggregate: Atom, value: Atom) -> Truth:
    assert isinstance(aggregate, SymbolicAggregate)

    def equals(member: Value) -> Truth:
        return translator.comparisons.compare("=", value, member)

    return Truth(
        lambda: aggregate.some(lambda member, _: equals(member).true()),
        lambda: negate(aggregate.some(lambda member, _: negate(equals(member).false()))),
    )


def _scalar(translator: Translator, name: str, atoms: list[Atom]) -> Value:
    if name in PURE_FUNCTIONS and all(isinstance(atom, Known) for atom in atoms):
        return known(PURE_FUNCTIONS[name](*(atom.value for atom in atoms if isinstance(atom, Known))))
    families = translator.families

    def apply(template: str, atom: Atom) -> Atom:
        type_ = atom.type if isinstance(atom, TermValue) and name == "abs" else INTEGER
        return TermValue(Apply(template, (families.term(atom),)), families.graph.schema.base_type(type_), checked=True)

    if name == "abs":
        return families.number(atoms[0]).map(lambda number: apply("ABS({})", number))
    if name == "length":
        return families.as_(atoms[0], "string").map(lambda text: apply("STRLEN(STR({}))", text))
    raise UntranslatableError(f"SPARQL has no {name.upper()}")
