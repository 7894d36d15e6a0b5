"""Writes any node of the tree as EXPRESS that reads back as the same tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TypeAlias

from stepgraph.base.values import UNKNOWN, Binary
from stepgraph.express import tree
from stepgraph.express.parser.expressions import ASSOCIATIVE, LONGEST_RUN, POWER, PRECEDENCE, RELATION, SUM
from stepgraph.express.predefined import BUILT_IN_NAMES

Node: TypeAlias = tree.Expression | tree.Type | tree.Statement | tree.Declaration | tree.SubtypeExpression
_UNARY, _PRIMARY = POWER + 1, POWER + 2


def show(node: Node) -> str:
    """An expression, a type or a rule on one line; a statement or a declaration on several."""
    if isinstance(node, tree.Declaration):
        return "\n".join(_declaration(node))
    if isinstance(node, tree.Statement):
        return "\n".join(_statement(node))
    if isinstance(node, tree.Type):
        return _type(node)
    if isinstance(node, tree.SubtypeExpression):
        return _subtypes(node)
    return _expression(node)


def _name(name: str) -> str:
    return name.upper() if name in BUILT_IN_NAMES else name


def _constant(value: object) -> str:
    if value is None or value is UNKNOWN or isinstance(value, bool):
        return {None: "?", UNKNOWN: "UNKNOWN", True: "TRUE", False: "FALSE"}[value]
    if isinstance(value, str):
        if value.isascii() and value.isprintable():
            return "'" + value.replace("'", "''") + "'"
        return '"' + "".join(f"{ord(character):08X}" for character in value) + '"'
    if isinstance(value, Binary):
        return f"%{value.bits}"
    digits, _, exponent = repr(value).partition("e")
    return f"{digits if '.' in digits else digits + '.0'}E{exponent}" if exponent else digits


def _expression(node: tree.Expression, lowest: int = RELATION) -> str:
    """The expression's text, in brackets if it binds less tightly than `lowest`."""
    if isinstance(node, tree.Operation):
        level, text = PRECEDENCE[node.operator], _operation(node)
    elif isinstance(node, tree.Unary):
        level, text = _UNARY, node.operator.replace("not", "NOT ") + _expression(node.operand, _PRIMARY)
    else:
        return _primary(node)
    return f"({text})" if level < lowest else text


def _operation(node: tree.Operation) -> str:
    level = PRECEDENCE[node.operator]
    left: tree.Expression = node
    rights: list[tree.Expression] = []
    while isinstance(left, tree.Operation) and left.operator == node.operator and len(rights) < LONGEST_RUN - 1:
        rights.append(left.right)
        left = left.left
        if node.operator not in ASSOCIATIVE:
            break
    # A run that goes on is bracketed, for the parser would otherwise balance it.
    goes_on = node.operator in ASSOCIATIVE and isinstance(left, tree.Operation) and left.operator == node.operator
    first = _expression(left, level + 1 if goes_on or level in (RELATION, POWER) else level)
    return f" {node.operator.upper()} ".join([first, *(_expression(right, level + 1) for right in reversed(rights))])


def _base(node: tree.Expression) -> str:
    return f"({_primary(node)})" if isinstance(node, tree.Constant) else _expression(node, _PRIMARY)


def _primary(node: tree.Expression) -> str:
    match node:
        case tree.Name(name):
            return "SELF" if name == "self" else name
        case tree.Constant(value):
            return _constant(value)
        case tree.Call(name, arguments):
            return f"{_name(name)}({', '.join(map(_expression, arguments))})"
        case tree.Dot(base, name):
            return f"{_base(base)}.{name}"
        case tree.Group(base, entity):
            return f"{_base(base)}\\{entity}"
        case tree.Index(base, index, end):
            return f"{_base(base)}[{_expression(index, SUM)}{_optional(' : ', end, SUM)}]"
        case tree.AggregateValue(elements):
            return f"[{', '.join(_expression(e.value) + _optional(' : ', e.repetition, SUM) for e in elements)}]"
        case tree.Query(variable, source, condition):
            return f"QUERY({variable} <* {_expression(source, SUM)} | {_expression(condition)})"
    assert isinstance(node, tree.Interval)
    low, item, high = (_expression(part, SUM) for part in (node.low, node.item, node.high))
    return f"{{{low} {node.low_operator} {item} {node.high_operator} {high}}}"


def _optional(before: str, node: tree.Expression | None, lowest: int = RELATION) -> str:
    return "" if node is None else before + _expression(node, lowest)


def _words(*words: str | bool | None) -> str:
    """Joins the parts that are not empty."""
    return " ".join(word for word in words if word and isinstance(word, str))


def _listed(names: Iterable[str]) -> str:
    text = ", ".join(names)
    return f"({text})" if text else ""


def _type(node: tree.Type) -> str:
    match node:
        case tree.NamedType(name):
            return name
        case tree.SimpleType(name, width, fixed):
            return _words(name.upper() + (f"({_expression(width, SUM)})" if width else ""), fixed and "FIXED")
        case tree.GenericType(entity_only, label):
            return _words("GENERIC_ENTITY" if entity_only else "GENERIC", label and f": {label}")
        case tree.AggregateType(kind, element, low, high, unique, optional, label):
            bounds = f"[{_expression(low, SUM)}:{_expression(high, SUM)}]" if low and high else ""
            head = _words(kind.upper(), label and f": {label}", bounds)
            return _words(head, "OF", optional and "OPTIONAL", unique and "UNIQUE", _type(element))
        case tree.SelectType(names, _, entity_only):
            keyword, before = _words(entity_only and "GENERIC_ENTITY", "SELECT"), ""
        case tree.EnumerationType(names):
            keyword, before = "ENUMERATION", "OF"
    members = _words("WITH" if node.based_on else before, _listed(names)) if names else ""
    return _words(node.extensible and "EXTENSIBLE", keyword, node.based_on and f"BASED_ON {node.based_on}", members)


def _subtypes(node: tree.SubtypeExpression | str) -> str:
    if isinstance(node, str):
        return node
    if node.operator == "oneof":
        return f"ONEOF {_listed(map(_subtypes, node.operands))}"
    plain = (
        _subtypes(o) if isinstance(o, str) or o.operator == "oneof" else f"({_subtypes(o)})" for o in node.operands
    )
    return f" {node.operator.upper()} ".join(plain)


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _block(statements: Iterable[tree.Statement]) -> list[str]:
    return _indented(line for statement in statements for line in _statement(statement))


def _statement(node: tree.Statement) -> list[str]:
    match node:
        case tree.Assignment(target, value):
            return [f"{_expression(target)} := {_expression(value)};"]
        case tree.If(condition, then, otherwise):
            rest = ["ELSE", *_block(otherwise)] if otherwise else []
            return [f"IF {_expression(condition)} THEN", *_block(then), *rest, "END_IF;"]
        case tree.Case(selector, actions, otherwise):
            cases = [(", ".join(map(_expression, action.labels)), action.body) for action in actions]
            cases += [("OTHERWISE", otherwise)] if otherwise else []
            lines = (line for label, body in cases for line in (f"{label} : BEGIN", *_block(body), "END;"))
            return [f"CASE {_expression(selector)} OF", *_indented(lines), "END_CASE;"]
        case tree.Repeat(body, increment, while_, until):
            controls = _increment(increment) + _optional(" WHILE ", while_) + _optional(" UNTIL ", until)
            return [f"REPEAT{controls};", *_block(body), "END_REPEAT;"]
        case tree.Alias(name, target, body):
            return [f"ALIAS {name} FOR {_expression(target, _UNARY)};", *_block(body), "END_ALIAS;"]
        case tree.ProcedureCall(name, arguments):
            return [f"{_name(name)}{_listed(map(_expression, arguments))};"]
        case tree.Return(value):
            return ["RETURN;" if value is None else f"RETURN ({_expression(value)});"]
        case tree.Jump(kind):
            return [f"{kind.upper()};"]


def _increment(node: tree.Increment | None) -> str:
    if node is None:
        return ""
    start, stop = _expression(node.start, SUM), _expression(node.stop, SUM)
    return f" {node.variable} := {start} TO {stop}{_optional(' BY ', node.step, SUM)}"


def _label(node: tree.Declaration) -> str:
    return node.label or node.name


def _section(keyword: str, parts: Iterable[tree.Declaration], end: str | None = None) -> list[str]:
    lines = _indented(line for part in parts for line in _declaration(part))
    return [keyword, *lines, *([end] if end else [])] if lines else []


def _declaration(node: tree.Declaration) -> list[str]:
    match node:
        case tree.WhereRule():
            return [f"{_label(node)} : {_expression(node.condition)};"]
        case tree.UniqueRule():
            return [f"{_label(node)} : {', '.join(map(_expression, node.attributes))};"]
        case tree.Variable():
            return [f"{_label(node)} : {_type(node.type)}{_optional(' := ', node.value)};"]
        case tree.AttributeDeclaration():
            return [_attribute(node)]
        case tree.TypeDeclaration():
            return [f"TYPE {_label(node)} = {_type(node.underlying)};", *_section("WHERE", node.where), "END_TYPE;"]
        case tree.EntityDeclaration():
            return _entity(node)
        case tree.SubtypeConstraint():
            return _subtype_constraint(node)
        case tree.Algorithm():
            return _algorithm(node)
    assert isinstance(node, tree.SchemaDeclaration)
    return list(_schema(node))


def _attribute(node: tree.AttributeDeclaration) -> str:
    name = _label(node)
    if node.redeclares:
        entity, inherited = node.redeclares
        name = f"SELF\\{entity}.{inherited}" + (f" RENAMED {name}" if inherited != node.name else "")
    inverted = "FOR " + ".".join(filter(None, node.inverse_of)) if node.inverse_of else ""
    type_ = _words(node.optional and "OPTIONAL", _type(node.type), inverted)
    return f"{name} : {type_}{_optional(' := ', node.expression)};"


def _entity(node: tree.EntityDeclaration) -> list[str]:
    head = _words(
        f"ENTITY {_label(node)}",
        node.abstract and "ABSTRACT",
        f"SUPERTYPE OF ({_subtypes(node.subtype_expression)})" if node.subtype_expression else "",
        f"SUBTYPE OF {_listed(node.supertypes)}" if node.supertypes else "",
    )
    explicit, derived, inverse = (
        [a for a in node.attributes if a.kind == k] for k in ("explicit", "derived", "inverse")
    )
    return [
        f"{head};",
        *_indented(map(_attribute, explicit)),
        *_section("DERIVE", derived),
        *_section("INVERSE", inverse),
        *_section("UNIQUE", node.unique),
        *_section("WHERE", node.where),
        "END_ENTITY;",
    ]


def _subtype_constraint(node: tree.SubtypeConstraint) -> list[str]:
    parts = [
        "ABSTRACT SUPERTYPE" if node.abstract else "",
        f"TOTAL_OVER {_listed(node.total_over)}" if node.total_over else "",
        _subtypes(node.expression) if node.expression else "",
    ]
    body = _indented(f"{part};" for part in parts if part)
    return [f"SUBTYPE_CONSTRAINT {_label(node)} FOR {node.entity};", *body, "END_SUBTYPE_CONSTRAINT;"]


def _algorithm(node: tree.Algorithm) -> list[str]:
    parameters = "; ".join(_words(p.by_reference and "VAR", _label(p), ":", _type(p.type)) for p in node.parameters)
    head = _words(
        node.kind.upper(),
        _label(node) + (f"({parameters})" if parameters else ""),
        f"FOR {_listed(node.entities)}" if node.entities else "",
        f": {_type(node.result)}" if node.result else "",
    )
    return [
        f"{head};",
        *_indented(line for inner in node.declarations for line in _declaration(inner)),
        *_section("CONSTANT", node.constants, "END_CONSTANT;"),
        *_section("LOCAL", node.locals, "END_LOCAL;"),
        *_block(node.body),
        *(_section("WHERE", node.where) or ["WHERE"] if node.kind == "rule" else []),
        f"END_{node.kind.upper()};",
    ]


def _schema(node: tree.SchemaDeclaration) -> Iterator[str]:
    yield _words("SCHEMA", _label(node), node.version is not None and _constant(node.version)) + ";"
    for interface in node.interfaces:
        items = _listed(f"{name} AS {alias}" if alias else name for name, alias in interface.items)
        yield _words(interface.kind.upper(), "FROM", interface.schema, items) + ";"
    for constants, group in groupby(node.declarations, lambda declaration: isinstance(declaration, tree.Variable)):
        for lines in [_section("CONSTANT", group, "END_CONSTANT;")] if constants else map(_declaration, group):
            yield from ("", *lines)
    yield from ("", "END_SCHEMA;")
