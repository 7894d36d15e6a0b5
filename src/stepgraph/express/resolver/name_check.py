"""Reports undefined and invisible names, and marks each rule that cannot run because of one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from stepgraph.base.errors import Diagnostic
from stepgraph.express import tree
from stepgraph.express.resolver.linking import Flat
from stepgraph.express.resolver.names import NameResolver, Need, Uses
from stepgraph.express.schema import Attribute, DefinedType, Entity, GlobalRule, Rule, Schema


def check_names(flat: Flat, visible: Mapping[str, set[str]], schema: Schema) -> None:
    checker = _NameChecker(flat, visible, schema)
    for module in flat.modules:
        for declaration in module.declarations:
            checker.check(declaration, module)
    checker.spread_faults()
    schema.faults = sorted(dict.fromkeys(schema.faults), key=lambda fault: (fault.file or "", fault.line or 0))


@dataclass(frozen=True, slots=True)
class _IllFormed:
    """What is ill-formed, and how."""

    subject: str
    cause: str


class _NameChecker:
    def __init__(self, flat: Flat, visible: Mapping[str, set[str]], schema: Schema) -> None:
        self._schema = schema
        self._visible = visible
        self._homes = {d.name: module for module in flat.modules for d in module.declarations}
        self._names = NameResolver(schema, {d.name: d for module in flat.modules for d in module.declarations})
        self._module = flat.modules[0]
        self._faults: dict[Need | Rule, _IllFormed] = {}
        self._dependents: dict[Need | Rule, list[Need | Rule]] = {}

    def check(self, declared: tree.Declaration, module: tree.SchemaDeclaration) -> None:
        self._module = module
        if isinstance(declared, tree.EntityDeclaration):
            self._entity(self._schema.entities[declared.name], declared)
        elif isinstance(declared, tree.TypeDeclaration):
            self._type(declared.underlying, None, declared.label, declared)
            self._rules(self._schema.types[declared.name], declared.where, {"self"})
        elif isinstance(declared, tree.Variable) and declared.value:
            self._record(declared.name, declared.label, declared, self._names.in_expression(declared.value, None, ()))
        elif isinstance(declared, tree.Algorithm):
            uses, scope = self._names.in_algorithm(declared)
            self._record(declared.name, declared.label, declared, uses)
            if declared.kind == "rule":
                rule = self._schema.global_rules[declared.name]
                self._dependents.setdefault(declared.name, []).extend(rule.rules)
                self._rules(rule, () if declared.fault else declared.where, scope)

    def _entity(self, entity: Entity, declared: tree.EntityDeclaration) -> None:
        self._check_visible(declared.supertypes, entity.label, declared)
        attributes = {attribute.name: attribute for attribute in entity.attributes}
        for written in declared.attributes:
            attribute = attributes.get(written.name)
            if attribute is None:
                continue
            self._type(attribute.type, entity, attribute.id, written)
            if attribute.expression:
                uses = self._names.in_expression(attribute.expression, entity, {"self"})
                self._record(attribute, attribute.id, written, uses)
            if written.kind == "inverse" and attribute.kind != "inverse":
                self._faults.setdefault(attribute, _IllFormed(attribute.id, "it inverts no attribute"))
        for rule in entity.rules:
            for compared in rule.attributes:
                self._dependents.setdefault(compared, []).append(rule)
        self._rules(entity, declared.where, {"self"})

    def _type(self, type_: tree.Type, entity: Entity | None, subject: str, place: tree.Declaration) -> None:
        uses = self._names.in_expression(type_, entity, {"self"})
        self._check_visible(uses.needs, subject, place)
        for error in uses.errors:
            self._report(subject, place, error)

    def _rules(
        self, owner: Entity | DefinedType | GlobalRule, clauses: tuple[tree.WhereRule, ...], scope: Iterable[str]
    ) -> None:
        entity = owner if isinstance(owner, Entity) else None
        for rule, clause in zip((r for r in owner.rules if r.kind != "unique"), clauses, strict=False):
            self._record(rule, rule.id, clause, self._names.in_expression(clause.condition, entity, scope))

    def _report(self, subject: str, place: tree.Declaration, cause: str) -> None:
        self._schema.faults.append(Diagnostic(f"{subject}: {cause}", self._module.file, place.line, place.column))

    def _record(self, user: Need | Rule, subject: str, place: tree.Declaration, uses: Uses) -> None:
        for error in (*uses.errors, *uses.likely_mistakes):
            self._report(subject, place, error)
        if cause := place.fault or next(iter(uses.errors), None):
            self._faults[user] = _IllFormed(subject, cause)
        self._check_visible(uses.needs, subject, place)
        for need in uses.needs:
            self._dependents.setdefault(need, []).append(user)

    def _check_visible(self, needs: Iterable[Need], subject: str, place: tree.Declaration) -> None:
        """The name is not imported but is unambiguous, so the rules that use it can still run."""
        visible = self._visible[self._module.name]
        for name in needs:
            if not isinstance(name, Attribute) and name not in visible and name in self._homes:
                self._report(subject, place, f"{name} needs a USE or REFERENCE FROM {self._homes[name].label}")

    def spread_faults(self) -> None:
        pending = list(self._faults)
        for faulty in pending:
            for dependent in self._dependents.get(faulty, ()):
                if dependent not in self._faults:
                    self._faults[dependent] = self._faults[faulty]
                    pending.append(dependent)
        for rule, fault in self._faults.items():
            if isinstance(rule, Rule) and not rule.fault:
                own = fault.subject in (rule.id, rule.owner.label)
                rule.fault = fault.cause if own else f"it needs {fault.subject}, where {fault.cause}"
