"""The syntax tree of EXPRESS (ISO 10303-11:2004): expressions, types, statements and declarations.

Names and keywords are in lower case. `label` keeps a declaration's spelling, for messages.
Lines and labels take no part in equality, so a tree equals its printed and re-read self.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from stepgraph.base.errors import Diagnostic

# Expressions


@dataclass(frozen=True, slots=True)
class Constant:
    """A literal: `int`, `float`, `str`, `bool`, `values.UNKNOWN`, `values.Binary`, or `None` for `?`."""

    value: Any


@dataclass(frozen=True, slots=True)
class Name:
    """A variable, attribute, constant, enumeration item, entity extent or call without arguments; also `self`."""

    name: str


@dataclass(frozen=True, slots=True)
class Unary:
    operator: Literal["+", "-", "not"]
    operand: Expression


@dataclass(frozen=True, slots=True)
class Operation:
    """`operator` is one of + - * / ** div mod and or xor || = <> < <= > >= :=: :<>: in like."""

    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Interval:
    """`{low < item <= high}`; each operator is `<` or `<=`."""

    low: Expression
    low_operator: str
    item: Expression
    high_operator: str
    high: Expression


@dataclass(frozen=True, slots=True)
class Call:
    """A built-in function, a schema function or an entity constructor."""

    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Dot:
    """`base.name`: an attribute, or an item of the enumeration type that `base` names."""

    base: Expression
    name: str


@dataclass(frozen=True, slots=True)
class Group:
    """A group qualifier: `base\\entity`."""

    base: Expression
    entity: str


@dataclass(frozen=True, slots=True)
class Index:
    """`base[index]` or `base[index:end]`"""

    base: Expression
    index: Expression
    end: Expression | None = None


@dataclass(frozen=True, slots=True)
class Element:
    value: Expression
    repetition: Expression | None = None


@dataclass(frozen=True, slots=True)
class AggregateValue:
    """An aggregate initialiser: `[a, b : 3]`."""

    elements: tuple[Element, ...]


@dataclass(frozen=True, slots=True)
class Query:
    """A query expression: `QUERY(variable <* source | condition)`."""

    variable: str
    source: Expression
    condition: Expression


Expression: TypeAlias = (
    Constant | Name | Unary | Operation | Interval | Call | Dot | Group | Index | AggregateValue | Query
)

# Types


@dataclass(frozen=True, slots=True)
class SimpleType:
    """`width` is also a REAL's precision."""

    name: Literal["string", "integer", "real", "number", "boolean", "logical", "binary"]
    width: Expression | None = None
    fixed: bool = False


@dataclass(frozen=True, slots=True)
class NamedType:
    """An entity or a defined type."""

    name: str


@dataclass(frozen=True, slots=True)
class AggregateType:
    """A bound that was not written is `None`; `?` is `Constant(None)`."""

    kind: Literal["set", "bag", "list", "array", "aggregate"]
    element: Type
    low: Expression | None = None
    high: Expression | None = None
    unique: bool = False
    optional: bool = False
    type_label: str | None = None


@dataclass(frozen=True, slots=True)
class GenericType:
    entity_only: bool = False
    type_label: str | None = None


@dataclass(frozen=True, slots=True)
class SelectType:
    members: tuple[str, ...]
    extensible: bool = False
    entity_only: bool = False
    based_on: str | None = None


@dataclass(frozen=True, slots=True)
class EnumerationType:
    items: tuple[str, ...]
    extensible: bool = False
    based_on: str | None = None


Type: TypeAlias = SimpleType | NamedType | AggregateType | GenericType | SelectType | EnumerationType

# Statements. BEGIN ... END and the null statement dissolve into the enclosing tuple.


@dataclass(frozen=True, slots=True)
class Assignment:
    target: Expression
    value: Expression


@dataclass(frozen=True, slots=True)
class If:
    condition: Expression
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...] = ()


@dataclass(frozen=True, slots=True)
class CaseAction:
    labels: tuple[Expression, ...]
    body: tuple[Statement, ...]


@dataclass(frozen=True, slots=True)
class Case:
    selector: Expression
    actions: tuple[CaseAction, ...]
    otherwise: tuple[Statement, ...] = ()


@dataclass(frozen=True, slots=True)
class Increment:
    variable: str
    start: Expression
    stop: Expression
    step: Expression | None = None


@dataclass(frozen=True, slots=True)
class Repeat:
    body: tuple[Statement, ...]
    increment: Increment | None = None
    while_: Expression | None = None
    until: Expression | None = None


@dataclass(frozen=True, slots=True)
class Alias:
    name: str
    target: Expression
    body: tuple[Statement, ...]


@dataclass(frozen=True, slots=True)
class ProcedureCall:
    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Return:
    value: Expression | None = None


@dataclass(frozen=True, slots=True)
class Jump:
    kind: Literal["escape", "skip"]


Statement: TypeAlias = Assignment | If | Case | Repeat | Alias | ProcedureCall | Return | Jump

# Declarations


@dataclass(frozen=True, slots=True, kw_only=True)
class Declaration:
    name: str
    label: str = field(default="", compare=False)
    line: int = field(default=0, compare=False)
    column: int = field(default=0, compare=False)
    fault: str | None = field(default=None, compare=False)
    """The syntax error that left it incomplete."""


@dataclass(frozen=True, slots=True, kw_only=True)
class WhereRule(Declaration):
    """An unlabelled rule is named by its position: `wr1`, `wr2`."""

    condition: Expression


@dataclass(frozen=True, slots=True, kw_only=True)
class UniqueRule(Declaration):
    """Each attribute is a `Name`, or a `Dot` on a `Group` of `self`."""

    attributes: tuple[Expression, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class AttributeDeclaration(Declaration):
    """`redeclares` is the (entity, attribute) of `SELF\\entity.attribute`; after RENAMED, `name` is the new one."""

    kind: Literal["explicit", "derived", "inverse"]
    type: Type
    optional: bool = False
    redeclares: tuple[str, str] | None = None
    expression: Expression | None = None
    inverse_of: tuple[str | None, str] | None = None


@dataclass(frozen=True, slots=True)
class SubtypeExpression:
    operator: Literal["oneof", "and", "andor"]
    operands: tuple[SubtypeExpression | str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class EntityDeclaration(Declaration):
    abstract: bool = False
    supertypes: tuple[str, ...] = ()
    subtype_expression: SubtypeExpression | str | None = None
    attributes: tuple[AttributeDeclaration, ...] = ()
    unique: tuple[UniqueRule, ...] = ()
    where: tuple[WhereRule, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class TypeDeclaration(Declaration):
    underlying: Type
    where: tuple[WhereRule, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class SubtypeConstraint(Declaration):
    entity: str
    abstract: bool = False
    total_over: tuple[str, ...] = ()
    expression: SubtypeExpression | str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Variable(Declaration):
    """A constant, a local variable or a parameter."""

    type: Type
    value: Expression | None = None
    by_reference: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Algorithm(Declaration):
    """A function, a procedure or a global rule. Only a rule has `entities` and `where`."""

    kind: Literal["function", "procedure", "rule"]
    parameters: tuple[Variable, ...] = ()
    result: Type | None = None
    entities: tuple[str, ...] = ()
    declarations: tuple[Declaration, ...] = ()
    constants: tuple[Variable, ...] = ()
    locals: tuple[Variable, ...] = ()
    body: tuple[Statement, ...] = ()
    where: tuple[WhereRule, ...] = ()


@dataclass(frozen=True, slots=True)
class Interface:
    """USE FROM or REFERENCE FROM. `items` holds (name, alias) pairs, and is empty for a whole schema."""

    kind: Literal["use", "reference"]
    schema: str
    items: tuple[tuple[str, str | None], ...] = ()
    line: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class SchemaDeclaration(Declaration):
    """A constant is a `Variable` among the declarations. `remarks` has the tagged remarks, by lower-case tag."""

    version: str | None = None
    interfaces: tuple[Interface, ...] = ()
    declarations: tuple[Declaration, ...] = ()
    remarks: dict[str, str] = field(default_factory=dict, compare=False)
    file: str = field(default="", compare=False)
    faults: tuple[Diagnostic, ...] = field(default=(), compare=False)


# Walking


def element_of(type_: Type) -> tuple[list[AggregateType], Type]:
    """The aggregates around a type, outermost first, and what they hold."""
    aggregates = []
    while isinstance(type_, AggregateType):
        aggregates.append(type_)
        type_ = type_.element
    return aggregates, type_


def children(node: object) -> list[Any]:
    """The nodes, and the tuples of them, that a node or a tuple holds."""
    if isinstance(node, Constant):
        return []
    parts = (
        node if isinstance(node, tuple) else [getattr(node, name) for name in getattr(node, "__dataclass_fields__", ())]
    )
    return [part for part in parts if part and not isinstance(part, str | int)]


def walk(node: object) -> Iterator[Any]:
    """A piece of the tree and everything in it, level by level."""
    waiting = [node]
    for part in waiting:
        yield part
        waiting += children(part)
