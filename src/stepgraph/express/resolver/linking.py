"""Builds the objects of a `Schema`. An undefined name is reported, and a type that uses one accepts any value."""

from __future__ import annotations

from dataclasses import dataclass, replace

from stepgraph.base.errors import Diagnostic
from stepgraph.base.limits import Limits, limit_error
from stepgraph.express import tree
from stepgraph.express.schema import Attribute, DefinedType, Entity, GlobalRule, Module, Rule, Schema


@dataclass(frozen=True, slots=True)
class Flat:
    """Modules that share one set of names. It is plain data, and so is what a cache holds."""

    name: str
    modules: tuple[tree.SchemaDeclaration, ...]
    aliases: dict[str, str]
    """The names that AS gives, which a Part 21 file may use too."""
    faults: tuple[Diagnostic, ...]


def link(flat: Flat, limits: Limits) -> Schema:
    return _Linker(flat, limits).run()


class _Linker:
    def __init__(self, flat: Flat, limits: Limits) -> None:
        self.flat = flat
        self.limits = limits
        self.schema = Schema(flat.name, short_names=dict(flat.aliases), faults=list(flat.faults))
        self.algorithms: dict[str, tree.Algorithm] = {}
        self.entities: dict[Entity, tree.EntityDeclaration] = {}
        self.types: dict[DefinedType, tree.TypeDeclaration] = {}
        self.constraints: list[tuple[str, tree.SubtypeConstraint]] = []

    def run(self) -> Schema:
        for module in self.flat.modules:
            imports = tuple(dict.fromkeys(interface.schema for interface in module.interfaces))
            self.schema.modules[module.name] = Module(module.name, module.label, module.file, imports, module.version)
            self.schema.remarks |= module.remarks
            for declaration in module.declarations:
                self._declare(declaration, module.name)
        self.schema.algorithms = self.algorithms
        self._link_types()
        for entity in self._link_supertypes():
            self._link_attributes(entity)
        for entity, declared in self.entities.items():
            self._link_inverses(entity)
            entity.rules = [self._unique_rule(entity, rule) for rule in declared.unique]
            self._add_rules(entity, declared.where)
            self._constrain(entity, declared.subtype_expression, entity.module, declared)
        for module_name, constraint in self.constraints:
            self._link_constraint(module_name, constraint)
        return self.schema

    def _report(self, module: str, place: tree.Declaration, cause: str, subject: str | None = None) -> str:
        message = f"{subject or place.label}: {cause}"
        self.schema.faults.append(Diagnostic(message, self.schema.modules[module].file, place.line, place.column))
        return cause

    def _declare(self, declared: tree.Declaration, module: str) -> None:
        name, label = declared.name, declared.label or declared.name
        if isinstance(declared, tree.EntityDeclaration):
            entity = self.schema.entities[name] = Entity(name, label, module, declared.line, declared.abstract)
            self.entities[entity] = declared
        elif isinstance(declared, tree.TypeDeclaration):
            type_ = self.schema.types[name] = DefinedType(name, label, module, declared.underlying, declared.line)
            self.types[type_] = declared
            self._add_rules(type_, declared.where)
        elif isinstance(declared, tree.Variable):
            self.schema.constants[name] = declared
        elif isinstance(declared, tree.SubtypeConstraint):
            self.constraints.append((module, declared))
        elif isinstance(declared, tree.Algorithm) and declared.kind == "rule":
            rule = self.schema.global_rules[name] = GlobalRule(name, label, module, declared)
            lost = tree.WhereRule(name="wr1", line=declared.line, condition=tree.Constant(None), fault=declared.fault)
            self._add_rules(rule, declared.where or ((lost,) if declared.fault else ()))
        elif isinstance(declared, tree.Algorithm) and not declared.fault:
            self.algorithms[name] = declared

    def _add_rules(self, owner: Entity | DefinedType | GlobalRule, rules: tuple[tree.WhereRule, ...]) -> None:
        labels = {rule.label for rule in owner.rules}
        for rule in rules:
            label = rule.name.upper()
            if label in labels:
                label = f"{label}_{len(owner.rules) + 1}"
                self._report(
                    owner.module, rule, f"two rules are labelled {rule.label}; one becomes {label}", owner.label
                )
            labels.add(label)
            made = Rule("where", owner, label, rule.condition, line=rule.line, fault=rule.fault)
            owner.rules.append(replace(made, kind="global") if isinstance(owner, GlobalRule) else made)

    def _is_declared(self, name: str) -> bool:
        return name in self.schema.entities or name in self.schema.types

    def _sound_type(self, type_: tree.Type, module: str, place: tree.Declaration, subject: str) -> tree.Type:
        """The type, changed to accept anything in place of what is not declared."""
        if isinstance(type_, tree.NamedType) and not self._is_declared(type_.name):
            self._report(module, place, f"{type_.name} is not a declared entity or type", subject)
            return tree.GenericType()
        if isinstance(type_, tree.AggregateType):
            element = self._sound_type(type_.element, module, place, subject)
            return type_ if element is type_.element else replace(type_, element=element)
        if isinstance(type_, tree.SelectType) and (lost := [m for m in type_.members if not self._is_declared(m)]):
            self._report(module, place, f"{', '.join(lost)} is not a declared entity or type", subject)
            return replace(type_, members=tuple(filter(self._is_declared, type_.members)), extensible=True)
        return type_

    def _link_types(self) -> None:
        for type_, declared in self.types.items():
            type_.underlying = self._sound_type(type_.underlying, type_.module, declared, type_.label)
        for type_ in self.types:
            self._break_type_cycle(type_)
        extensions = {type_: bases for type_ in self.types if (bases := self._bases(type_))}
        own = {type_: _alternatives(type_.underlying) for type_ in self.types}
        gained: dict[DefinedType, list[str]] = {}
        for type_, bases in extensions.items():
            gained.setdefault(type_, [])[:0] = [name for base in reversed(bases) for name in own[base]] + [*own[type_]]
            for base in bases:
                gained.setdefault(base, [] if base in extensions else [*own[base]]).extend(own[type_])
        for type_, names in gained.items():
            if isinstance(type_.underlying, tree.SelectType):
                type_.underlying = replace(type_.underlying, members=tuple(dict.fromkeys(names)))
            elif isinstance(type_.underlying, tree.EnumerationType):
                type_.underlying = replace(type_.underlying, items=tuple(dict.fromkeys(names)))

    def _break_type_cycle(self, start: DefinedType) -> None:
        """A type may hold itself only by way of a select or an entity."""
        inner: tree.Type = start.underlying
        seen: list[str] = []
        depth = 0
        while depth <= self.limits.nesting:
            depth += 1
            if isinstance(inner, tree.AggregateType):
                inner = inner.element
            elif not isinstance(inner, tree.NamedType) or inner.name not in self.schema.types or inner.name in seen:
                return
            elif inner.name == start.name:
                self._report(start.module, self.types[start], "this type is defined by itself")
                start.underlying = tree.GenericType()
                return
            else:
                seen.append(inner.name)
                inner = self.schema.types[inner.name].underlying
        raise self._too_deep(f"the chain of types under {start.label}", start.module, start.line)

    def _too_deep(self, what: str, module: str, line: int) -> Exception:
        return limit_error("nesting", what, self.limits.nesting, self.schema.modules[module].file, line)

    def _bases(self, start: DefinedType) -> list[DefinedType]:
        """What a type is BASED_ON, nearest first. A link that cannot hold is cut."""
        chain = [start]
        while isinstance(own := chain[-1].underlying, tree.SelectType | tree.EnumerationType) and own.based_on:
            base = self.schema.types.get(own.based_on)
            if base is None or type(base.underlying) is not type(own) or base in chain:
                cause = f"it cannot be BASED_ON {own.based_on}, which is not another type of its kind"
                self._report(chain[-1].module, self.types[chain[-1]], cause)
                chain[-1].underlying = replace(own, based_on=None, extensible=True)
                break
            chain.append(base)
            if len(chain) > self.limits.nesting:
                raise self._too_deep(f"the chain of types under {start.label}", start.module, start.line)
        return chain[1:]

    def _link_supertypes(self) -> list[Entity]:
        """Gives the entities with supertypes first."""
        depths: dict[Entity, int] = {}
        for entity in self.entities:
            self._place(entity, depths, [])
        for entity in self.entities:
            for supertype in entity.supertypes:
                supertype.subtypes.append(entity)
        return list(depths)

    def _place(self, entity: Entity, depths: dict[Entity, int], below: list[Entity]) -> None:
        if entity in depths:
            return
        declared, path = self.entities[entity], [*below, entity]
        for name in dict.fromkeys(declared.supertypes) if len(path) <= self.limits.nesting else ():
            supertype = self.schema.entities.get(name)
            if supertype is None:
                self._report(entity.module, declared, f"its supertype {name} is not a declared entity")
            elif supertype in path:
                self._report(entity.module, declared, f"by way of {supertype.label} it is its own supertype")
            else:
                self._place(supertype, depths, path)
                entity.supertypes.append(supertype)
        depths[entity] = 1 + max((depths[supertype] for supertype in entity.supertypes), default=0)
        if max(depths[entity], len(path)) > self.limits.nesting:
            raise self._too_deep(f"the depth of inheritance at {entity.label}", entity.module, entity.line)

    def _link_attributes(self, entity: Entity) -> None:
        seen = set()
        for declared in self.entities[entity].attributes:
            subject = f"{entity.label}.{declared.name}"
            inherited = self._redeclared(entity, declared, subject)
            if declared.redeclares and inherited is None:
                continue
            name = declared.name
            if not inherited and name in seen:
                name = f"{name}_{len(entity.attributes) + 1}"
                self._report(entity.module, declared, f"it is declared twice; this one becomes {name}", subject)
            seen.add(name)
            type_ = self._sound_type(declared.type, entity.module, declared, subject)
            attribute = Attribute(name, entity, declared.kind, type_, declared.optional, inherited, declared.expression)
            attribute.line = declared.line
            entity.attributes.append(attribute)

    def _redeclared(self, entity: Entity, declared: tree.AttributeDeclaration, subject: str) -> Attribute | None:
        if declared.redeclares is None:
            return None
        owner, name = declared.redeclares
        supertype = self.schema.entities.get(owner)
        if supertype is None or supertype not in entity.lineage[:-1]:
            self._report(
                entity.module, declared, f"it redeclares an attribute of {owner}, which is not a supertype", subject
            )
            return None
        inherited = supertype.attribute(name)
        if inherited is None:
            self._report(entity.module, declared, f"it redeclares {name}, which {owner} does not have", subject)
        elif (inherited.kind == "inverse") != (declared.kind == "inverse"):
            self._report(entity.module, declared, f"it is {declared.kind}, but in {owner} {inherited.kind}", subject)
            return None
        return inherited

    def _link_inverses(self, entity: Entity) -> None:
        declarations = {d.name: d for d in self.entities[entity].attributes if d.kind == "inverse"}
        for attribute in [a for a in entity.attributes if a.kind == "inverse"]:
            declared = declarations.get(attribute.name)
            member = attribute.type.element if isinstance(attribute.type, tree.AggregateType) else attribute.type
            user = self.schema.entities.get(member.name) if isinstance(member, tree.NamedType) else None
            owner, name = (declared and declared.inverse_of) or (None, "")
            holder = self.schema.entities.get(owner) if owner else user
            forward = holder.attribute(name) if holder else None
            if user and forward and forward.origin.kind != "inverse":
                attribute.inverse_entity, attribute.inverse_of = user, forward
                continue
            if declared and not declared.fault and not isinstance(member, tree.GenericType):
                self._report(entity.module, declared, f"there is no attribute {name} for it to invert", attribute.id)
            # With nothing to invert, its value is indeterminate.
            attribute.kind, attribute.expression, attribute.optional = "derived", tree.Constant(None), True

    def _unique_rule(self, entity: Entity, declared: tree.UniqueRule) -> Rule:
        rule = Rule("unique", entity, declared.name.upper(), line=declared.line, fault=declared.fault)
        for reference in declared.attributes:
            assert isinstance(reference, tree.Name | tree.Dot)
            owner: Entity | None = entity
            if isinstance(reference, tree.Dot) and isinstance(reference.base, tree.Group):
                owner = self.schema.entities.get(reference.base.entity)
            attribute = owner.attribute(reference.name) if owner and owner in entity.lineage else None
            if attribute:
                rule.attributes += (attribute,)
            else:
                rule.fault = self._report(entity.module, declared, f"there is no attribute {reference.name}", rule.id)
        return rule

    def _link_constraint(self, module: str, declared: tree.SubtypeConstraint) -> None:
        entity = self.schema.entities.get(declared.entity)
        if entity is None:
            self._report(module, declared, f"{declared.entity} is not a declared entity")
            return
        entity.abstract |= declared.abstract
        self._constrain(entity, declared.expression, module, declared)
        covering = [self._sound_subtypes(entity, name, module, declared) for name in declared.total_over]
        if covering and all(covering):
            entity.total_over.append(declared.total_over)

    def _constrain(
        self, entity: Entity, expression: tree.SubtypeExpression | str | None, module: str, place: tree.Declaration
    ) -> None:
        sound = self._sound_subtypes(entity, expression, module, place) if expression else None
        if isinstance(sound, tree.SubtypeExpression):
            entity.subtype_expressions.append(sound)

    def _sound_subtypes(
        self, entity: Entity, expression: tree.SubtypeExpression | str, module: str, place: tree.Declaration
    ) -> tree.SubtypeExpression | str | None:
        """`expression` without the names that are no subtypes of `entity`."""
        if isinstance(expression, str):
            subtype = self.schema.entities.get(expression)
            if subtype and entity in subtype.lineage[:-1]:
                return expression
            self._report(module, place, f"{expression} is not a subtype of {entity.label}")
            return None
        operands = tuple(filter(None, (self._sound_subtypes(entity, o, module, place) for o in expression.operands)))
        return replace(expression, operands=operands) if operands else None


def _alternatives(type_: tree.Type) -> tuple[str, ...]:
    if isinstance(type_, tree.SelectType):
        return type_.members
    return type_.items if isinstance(type_, tree.EnumerationType) else ()
