"""Which values a rule looks at, so that a message can show what was found there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from stepgraph.express import tree
from stepgraph.express.offenders import offending_query
from stepgraph.express.schema import Attribute, Entity, Rule, Schema


@dataclass(frozen=True, slots=True)
class Users:
    """A step from an instance to those that refer to it by this attribute, as USEDIN takes it."""

    entity: Entity
    attribute: Attribute
    is_only_way: bool = True
    """False if the rule also searches through other referrers, so that finding none here proves nothing."""


Path: TypeAlias = tuple[str | Users, ...]
"""The steps from the instance that breaks a rule to a value that the rule reads."""

_CALL_DEPTH = 2


def paths_read(rule: Rule, schema: Schema) -> list[Path]:
    """The longest paths that a WHERE or global rule follows, in the order in which it names them."""
    reader = _ReadFinder(schema)
    if isinstance(rule.owner, Entity):
        names: dict[str, Path] = {a.name: (a.name,) for entity in rule.owner.lineage for a in entity.attributes}
        reader.walk(rule.condition, names | {"self": ()}, _CALL_DEPTH)
    elif query := offending_query(rule):
        for nested in _queries(query):
            reader.walk(nested.condition, {nested.variable: ()}, _CALL_DEPTH)
    found = [reader.with_searches_marked(path) for path in reader.paths if path]
    return [path for path in found if not any(other != path and other[: len(path)] == path for other in found)]


def _queries(query: tree.Query) -> Iterator[tree.Query]:
    if isinstance(query.source, tree.Query):
        yield from _queries(query.source)
    yield query


class _ReadFinder:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self.paths: dict[Path, None] = {}
        self._searched: set[Path] = set()
        """The paths from whose end the rule follows every reference backwards."""

    def with_searches_marked(self, path: Path) -> Path:
        return tuple(
            replace(step, is_only_way=False) if isinstance(step, Users) and path[:n] in self._searched else step
            for n, step in enumerate(path)
        )

    def walk(self, node: Any, names: dict[str, Path], depth: int) -> Path | None:
        """Notes the paths under `node`, and gives its own if it is one."""
        path = self._path_of(node, names, depth)
        if path is not None:
            self.paths[path] = None
        return path

    def _path_of(self, node: Any, names: dict[str, Path], depth: int) -> Path | None:
        match node:
            case tree.Name(name):
                return names.get(name)
            case tree.Dot(base, name):
                before = self.walk(base, names, depth)
                return None if before is None else (*before, name)
            case tree.Group(base) | tree.Index(base):
                return self.walk(base, names, depth)
            case tree.Query(variable, source, condition):
                members = self.walk(source, names, depth)
                others = {name: path for name, path in names.items() if name != variable}
                self.walk(condition, others if members is None else others | {variable: members}, depth)
                return members
            case tree.Call():
                return self._call(node, names, depth)
            case tree.Assignment(tree.Name(name), value) | tree.Variable(name=name, value=value):
                if (assigned := self.walk(value, names, depth)) is not None:
                    names[name] = assigned
            case _:
                for child in tree.children(node):
                    self.walk(child, names, depth)
        return None

    def _call(self, call: tree.Call, names: dict[str, Path], depth: int) -> Path | None:
        arguments = [self.walk(argument, names, depth) for argument in call.arguments]
        if call.name == "usedin" and len(arguments) == 2:
            step = self._users(call.arguments[1])
            if arguments[0] is not None and not _text(call.arguments[1]):
                self._searched.add(arguments[0])
            return (*arguments[0], step) if step and arguments[0] is not None else None
        function = self._schema.algorithms.get(call.name)
        if function and depth:
            given = {p.name: path for p, path in zip(function.parameters, arguments, strict=False) if path is not None}
            self.walk((function.locals, function.body), given, depth - 1)
        return None

    def _users(self, role: tree.Expression) -> Users | None:
        entity_name, _, name = (self._schema.unqualified(_text(role)) or "").partition(".")
        entity = self._schema.entities.get(entity_name)
        attribute = entity.attribute(name) if entity else None
        return Users(entity, attribute) if entity and attribute else None


def _text(expression: tree.Expression) -> str:
    if isinstance(expression, tree.Operation) and expression.operator == "+":
        return _text(expression.left) + _text(expression.right)
    return expression.value if isinstance(expression, tree.Constant) and isinstance(expression.value, str) else ""
