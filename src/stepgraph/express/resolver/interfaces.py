"""USE FROM and REFERENCE FROM (ISO 10303-11, clause 11): what each module sees, and one name for each declaration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.express import tree
from stepgraph.express.resolver.linking import Flat
from stepgraph.express.resolver.renaming import Renaming


@dataclass
class _VisibleNames:
    """The keys are names as the module writes them, and the values those of the merged schema."""

    schema: tree.SchemaDeclaration
    offered: dict[str, str] = field(default_factory=dict)
    """Its own declarations and those that it USEs, which others may import in turn."""
    referenced: dict[str, str] = field(default_factory=dict)


def merge(schemas: Sequence[tree.SchemaDeclaration], name: str | None) -> tuple[Flat, dict[str, set[str]]]:
    """The modules with no two declarations of one name, and the names that each may use."""
    if not schemas:
        raise InputError("there is no EXPRESS schema to resolve")
    merger = _Merger()
    for schema in schemas:
        merger.declare(schema)
    merger.spread()
    modules, visible = [], {}
    aliases: dict[str, str] = {}
    for scope in merger.scopes.values():
        merger.check_interfaces(scope)
        names = scope.referenced | scope.offered
        changed = {local: merged for local, merged in names.items() if local != merged}
        module = scope.schema
        modules.append(Renaming(changed, {module.name: module.name}).schema(module) if changed else module)
        aliases |= {local: merged for local, merged in changed.items() if local not in merger.owners}
        visible[module.name] = set(names.values())
    imported = {interface.schema for module in modules for interface in module.interfaces}
    top = next((module for module in reversed(modules) if module.name not in imported), modules[-1])
    return Flat(name or top.name, tuple(modules), aliases, tuple(merger.faults)), visible


class _Merger:
    def __init__(self) -> None:
        self.scopes: dict[str, _VisibleNames] = {}
        self.owners: dict[str, str] = {}
        self.faults: list[Diagnostic] = []
        self._usable: set[str] = set()
        """Entities and types: all that USE brings."""

    def _report(self, message: str, schema: tree.SchemaDeclaration, place: tree.Declaration) -> None:
        self.faults.append(Diagnostic(message, schema.file, place.line, place.column))

    def declare(self, schema: tree.SchemaDeclaration) -> None:
        self.faults += schema.faults
        if earlier := self.scopes.get(schema.name):
            place = f"{earlier.schema.file}:{earlier.schema.line}"
            self._report(
                f"the schema {schema.label} is already declared at {place}; this one is skipped", schema, schema
            )
            return
        offered: dict[str, str] = {}
        kept = []
        for declaration in schema.declarations:
            if declaration.name in offered:
                self._report(f"{declaration.label} is declared twice; the first is kept", schema, declaration)
                continue
            kept.append(declaration)
            offered[declaration.name] = self._claim(declaration, schema)
        self.scopes[schema.name] = _VisibleNames(replace(schema, declarations=tuple(kept), faults=()), offered)

    def _claim(self, declaration: tree.Declaration, schema: tree.SchemaDeclaration) -> str:
        name = declaration.name
        while name in self.owners:
            name = f"{schema.name}_{name}"
        if name != declaration.name:
            message = (
                f"{declaration.label} is also declared in {self.owners[declaration.name]}; this one becomes {name}"
            )
            self._report(message, schema, declaration)
        self.owners[name] = schema.label
        if isinstance(declaration, tree.EntityDeclaration | tree.TypeDeclaration):
            self._usable.add(name)
        return name

    def spread(self) -> None:
        """Follows the interfaces until nothing changes, for they may form cycles."""
        scopes, changed = self._imported_first(), True
        while changed:
            changed = False
            for scope in scopes:
                for interface in scope.schema.interfaces:
                    target = scope.offered if interface.kind == "use" else scope.referenced
                    brought = self._brought(interface)
                    for name in brought.keys() - target.keys():
                        target[name] = brought[name]
                        changed = True

    def _imported_first(self) -> list[_VisibleNames]:
        """The modules with the imported ones first, so that one pass follows a chain of any length."""
        ordered, seen = [], set()
        pending = [(name, False) for name in self.scopes]
        while pending:
            name, is_ready = pending.pop()
            if is_ready:
                ordered.append(self.scopes[name])
            elif name in self.scopes and name not in seen:
                seen.add(name)
                pending += [(name, True), *((i.schema, False) for i in self.scopes[name].schema.interfaces)]
        return ordered

    def _brought(self, interface: tree.Interface) -> dict[str, str]:
        source = self.scopes.get(interface.schema)
        if source is None:
            return {}
        if interface.items:
            return {alias or name: source.offered[name] for name, alias in interface.items if name in source.offered}
        if interface.kind == "use":
            return {local: merged for local, merged in source.offered.items() if merged in self._usable}
        return source.offered

    def check_interfaces(self, scope: _VisibleNames) -> None:
        for interface in scope.schema.interfaces:
            source = self.scopes.get(interface.schema)
            causes = [] if source else ["no such schema was given"]
            for name, alias in interface.items if source else ():
                assert source
                merged = source.offered.get(name)
                if merged is None:
                    causes.append(f"it neither declares nor USEs {name}")
                elif interface.kind == "use" and merged not in self._usable:
                    causes.append(f"{name} is not an entity or a type, so it needs REFERENCE")
                elif (scope.referenced | scope.offered)[alias or name] != merged:
                    causes.append(f"{alias or name} already means something else here; rename it with AS")
            subject = f"{interface.kind.upper()} FROM {interface.schema}"
            self.faults += [Diagnostic(f"{subject}: {cause}", scope.schema.file, interface.line) for cause in causes]
