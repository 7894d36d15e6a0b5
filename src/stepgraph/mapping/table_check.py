"""Checks the entries of mapping tables against the ARM and the MIM."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from stepgraph.base.errors import InputError
from stepgraph.base.values import Enumeration
from stepgraph.express import tree
from stepgraph.express.schema import Attribute, Entity, Schema
from stepgraph.mapping.lowering import Lowered, Lowering, no_such
from stepgraph.mapping.static_types import ANY_TYPE, VALUE, StaticType, StaticTypes
from stepgraph.mapping.steps import Steps, stays
from stepgraph.mapping.syntax import AttributeEntry, Clause, Directive, EntityEntry, Entry, ExtraEntry, Term, Use
from stepgraph.mapping.tables import AttributeMapping, EntityMapping, Extra, KeptType, Tables


def check(entries: Iterable[Entry], arm: Schema, mim: Schema, *, lazily: bool = False) -> Tables:
    """With `lazily`, an entity's attributes are checked when they are first needed, which shortens start-up."""
    tables = _TableChecker(arm, mim).run(list(entries))
    if not lazily:
        tables.all_mappings()
    return tables


class _TableChecker:
    def __init__(self, arm: Schema, mim: Schema) -> None:
        self.arm, self.mim = arm, mim
        self.arm_types = StaticTypes(arm)
        self.tables = Tables(arm, mim)
        self.lowering = Lowering(mim, self.mapping_of)
        self.entries: dict[str, list[EntityEntry]] = {}
        """Several tables may add to one entity."""
        self.heads: dict[str, Lowered] = {}

    def run(self, entries: list[Entry]) -> Tables:
        directives = [entry for entry in entries if isinstance(entry, Directive)]
        for directive in directives:
            self.declare(directive)
        for entry in entries:
            if isinstance(entry, EntityEntry):
                self.arm_entity(entry.name, entry.file, entry.line)
                self.entries.setdefault(entry.name, []).append(entry)
        for name in self.entries:
            self.head(name)
        self.tables.unchecked = dict.fromkeys(self.tables.entities.values(), self.body)
        for directive in directives:
            self.check_paths(directive)
        return self.tables

    def arm_entity(self, name: str, file: str, line: int) -> Entity:
        if name not in self.arm.entities:
            raise InputError(no_such("the ARM has no entity", name, self.arm.entities), file, line)
        return self.arm.entities[name]

    def declare(self, directive: Directive) -> None:
        keyword, subject = directive.keyword, directive.subject
        place = (directive.file, subject.line)
        if keyword in ("TEMPLATE", "DERIVED"):
            declared = self.lowering.templates if keyword == "TEMPLATE" else self.lowering.derivations
            name = subject.name.upper() if keyword == "TEMPLATE" else subject.name
            if keyword == "DERIVED" and name not in self.mim.algorithms:
                raise InputError(no_such("the MIM has no function", name, self.mim.algorithms), *place)
            if (first := declared.setdefault(name, directive)) is not directive:
                raise InputError(f"{name} is already defined at {first.file}:{first.subject.line}", *place)
        elif keyword == "OUTSIDE":
            self.lowering.outside.add(subject.name)
        elif keyword == "SHARED":
            if subject.name not in self.mim.entities:
                raise InputError(no_such("the MIM has no entity", subject.name, self.mim.entities), *place)
            pool = self.mim.entities[subject.name].attribute(subject.attribute or "")
            if subject.attribute and not (pool and isinstance(self.mim.base_type(pool.type), tree.AggregateType)):
                raise InputError(f"{subject.name} has no aggregate attribute '{subject.attribute}'", *place)
            self.tables.shared[subject.name] = subject.attribute
        elif keyword == "TYPE":
            written = directive.paths[0][0]
            if subject.name not in self.arm.types:
                raise InputError(no_such("the ARM has no type", subject.name, self.arm.types), *place)
            if len(directive.paths[0]) > 1 or not isinstance(written, Term) or written.name not in self.mim.types:
                raise InputError("expected the name of one type of the MIM", *place)
            self.tables.value_types[subject.name] = written.name

    def check_paths(self, directive: Directive) -> None:
        if directive.keyword == "FOR":
            selector = self.lowering.path(directive.paths[0], directive.file)
            filler = self.lowering.path(directive.paths[1], directive.file, selector.end)
            self.tables.fillers.append((selector.steps, filler.steps))
        elif directive.keyword in ("TEMPLATE", "DERIVED") and not directive.parameters:
            self.lowering.expand(directive)

    def clauses(self, name: str, *keywords: str) -> list[Clause]:
        return [c for entry in self.entries.get(name, ()) for c in entry.clauses if c.keyword in keywords]

    def conditions(self, name: str, keyword: str, start: StaticType = ANY_TYPE) -> list[Lowered]:
        found = []
        for clause in self.clauses(name, keyword):
            found.append(self.lowering.path(clause.path, clause.file, start))
            if not stays(found[-1].steps):
                cause = "the path of an entity must end where it began; put what leads away in { }"
                raise InputError(cause, clause.file, clause.line)
            self.check_relatives(self.arm.entities[name], clause)
        return found

    def check_relatives(self, entity: Entity, clause: Clause) -> None:
        items = list(clause.path)
        for item in items:
            items += getattr(item, "path", ())
            if isinstance(item, Use) and item.name in ("SUBTYPE", "SUPERTYPE"):
                other = self.named_by(item, clause.file)
                if other not in (entity.descendants if item.name == "SUBTYPE" else entity.lineage):
                    cause = f"{other.label} is not a {item.name.lower()} of {entity.label}"
                    raise InputError(cause, clause.file, item.line)

    def named_by(self, use: Use, file: str) -> Entity:
        if len(use.arguments) != 1 or not isinstance(use.arguments[0], Term):
            raise InputError(f"/{use.name}/ takes the name of one ARM entity", file, use.line)
        return self.arm_entity(use.arguments[0].name, file, use.line)

    def mapping_of(self, use: Use, file: str) -> Lowered:
        entity = self.named_by(use, file)
        if entity.name not in self.entries:
            raise InputError(f"no table maps {entity.label}", file, use.line)
        return self.head(entity.name)

    def head(self, name: str) -> Lowered:
        """Which MIM instances are of this ARM entity."""
        if name not in self.heads:
            entity, first = self.arm.entities[name], self.entries[name][0]
            with self.lowering.expanding(f"the mapping of {entity.label}", first.file, first.line):
                self.heads[name] = self.lower_head(entity, first)
        return self.heads[name]

    def lower_head(self, entity: Entity, first: EntityEntry) -> Lowered:
        either, name = self.lowering.either, entity.name
        standard = self.conditions(name, ":")
        own = self.conditions(name, "INSTEAD") or standard
        if not own:
            raise InputError(f"{entity.label} has no path", first.file, first.line)
        alternatives = own + self.conditions(name, "ALSO")
        place = StaticType.any_of([alternative.end for alternative in alternatives])
        limits = [limit for above in entity.lineage for limit in self.conditions(above.name, "ONLY", place)]
        read = either(a.steps for a in alternatives) + tuple(step for limit in limits for step in limit.steps)
        written = either(a.steps for a in self.conditions(name, "WRITTEN") or own)
        inherited = [entry for above in entity.lineage for entry in self.entries.get(above.name, ())]
        referred, read_only = any(e.when_referred for e in inherited), any(e.read_only for e in inherited)
        text = "\n\n".join(entry.text for entry in self.entries[name])
        self.tables.entities[name] = EntityMapping(
            entity, tuple(dict.fromkeys(read)), written, referred, read_only, text
        )
        return Lowered(self.tables.entities[name].read, place, place)

    def body(self, mapping: EntityMapping) -> None:
        entity = mapping.entity
        entries, start = self.entries[entity.name], self.heads[entity.name].end.widened()
        by_attribute: dict[Attribute, list[AttributeEntry]] = {}
        for entry in entries:
            for written in entry.attributes:
                attribute = self.arm_attribute(entity, written.name, written.file, written.line)
                by_attribute.setdefault(attribute, []).append(written)
        for attribute, writtens in by_attribute.items():
            mapping.attribute_mappings[attribute.origin] = self.map_attribute(attribute, writtens, start)
        for entry in entries:
            for extra in entry.extras:
                self.extra(mapping, extra, start)
        mapping.fillers = [self.lowering.path(c.path, c.file, start).steps for c in self.clauses(entity.name, "FILLER")]
        type_ = self.arm.instance_type(entity.name)
        mapped = self.tables.attribute_mappings(type_)
        for slot in type_.slots:
            if slot not in mapped and type_.declarations[slot].kind != "derived":
                cause = f"{slot.id} has no path; give it one, or write '{slot.name}: UNMAPPED'"
                raise InputError(cause, entries[0].file, entries[0].line)

    def arm_attribute(self, entity: Entity, name: str, file: str, line: int) -> Attribute:
        attribute = entity.attribute(name)
        if attribute is None or attribute.origin.kind != "explicit":
            names = (a.name for above in entity.lineage for a in above.attributes if a.kind == "explicit")
            raise InputError(no_such(f"{entity.label} has no explicit attribute", name, names), file, line)
        return attribute

    def map_attribute(self, attribute: Attribute, entries: list[AttributeEntry], start: StaticType) -> AttributeMapping:
        base = self.arm.base_type(attribute.type)
        is_set = isinstance(base, tree.AggregateType) and base.kind == "set"
        # Only a set can have both cases and a path: each adds members.
        as_cases = [e for e in entries if e.case] if is_set else entries if any(e.case for e in entries) else []
        clauses = [clause for entry in entries if entry not in as_cases for clause in entry.clauses]
        if len(entries) == len(clauses) == 1 and (inherited := self.inherited_mapping(attribute, clauses[0])):
            return inherited
        counts = any(entry.counts for entry in entries)
        if counts and base != tree.SimpleType("integer"):
            raise InputError(
                f"COUNT OF gives an INTEGER, which {attribute.id} is not", entries[0].file, entries[0].line
            )
        if isinstance(base, tree.AggregateType) and any(entry.takes_first for entry in entries):
            raise InputError(
                f"FIRST OF gives one value, and {attribute.id} holds many", entries[0].file, entries[0].line
            )
        attribute_mapping = self.attribute_mapping(
            clauses, start, ANY_TYPE if counts else self.arm_types.of_members(attribute.type), attribute.id
        )
        attribute_mapping.cases = [self.case(attribute, entry, start) for entry in as_cases]
        attribute_mapping.counts, attribute_mapping.read_only = (
            counts,
            counts or any(entry.read_only for entry in entries),
        )
        attribute_mapping.takes_first = any(entry.takes_first for entry in entries)
        return attribute_mapping

    def inherited_mapping(self, attribute: Attribute, clause: Clause) -> AttributeMapping | None:
        use = clause.path[0]
        if len(clause.path) > 1 or not isinstance(use, Use) or use.name != "SUPERTYPE":
            return None
        above = self.named_by(use, clause.file)
        attribute_mapping = self.tables.attribute_mappings(self.arm.instance_type(above.name)).get(attribute.origin)
        if attribute_mapping is None:
            raise InputError(f"{above.label} does not map {attribute.name}", clause.file, clause.line)
        return attribute_mapping

    def case(self, attribute: Attribute, entry: AttributeEntry, start: StaticType) -> tuple[Any, Steps]:
        if entry.case is None or not entry.clauses:
            raise InputError(f"each entry for {entry.name} needs a value and a path", entry.file, entry.line)
        value = Enumeration(entry.case.name) if isinstance(entry.case, Term) else entry.case.value
        if not self.arm_types.accepts(self.arm_types.of_members(attribute.type), value):
            raise InputError(f"{attribute.id} cannot have this value", entry.file, entry.line)
        condition = self.attribute_mapping(entry.clauses, start, ANY_TYPE, attribute.id).read
        assert condition is not None
        return value, condition

    def attribute_mapping(
        self, clauses: Sequence[Clause], start: StaticType, wanted: StaticType, what: str
    ) -> AttributeMapping:
        found: dict[str, list[Steps]] = {}
        may_end_at_number = False
        for clause in clauses:
            is_end = clause.keyword not in ("ONLY", "FLATTEN", "ORDERED")
            lowered = self.lowering.path(clause.path, clause.file, ANY_TYPE if clause.keyword == "ORDERED" else start)
            if is_end and not _same_sort(lowered.end, wanted):
                cause = f"{what} holds {wanted.name}, but its path ends at {lowered.end.name}"
                raise InputError(cause, clause.file, clause.line)
            if clause.keyword == "ONLY" and not stays(lowered.steps):
                raise InputError("ONLY takes a constraint in { } or !{ }", clause.file, clause.line)
            found.setdefault(clause.keyword, []).append(lowered.steps)
            may_end_at_number |= is_end and lowered.end.may_be_number
        if not found:
            return AttributeMapping()
        either = self.lowering.either
        paths = either([*found.get("INSTEAD", found[":"]), *found.get("ALSO", ())])
        limits = tuple(step for limit in found.get("ONLY", ()) for step in limit)
        written = either(found["WRITTEN"]) if "WRITTEN" in found else paths
        flatten, order = (either(found[keyword]) if keyword in found else None for keyword in ("FLATTEN", "ORDERED"))
        return AttributeMapping(
            limits + paths, written, flatten=flatten, order=order, may_end_at_number=may_end_at_number
        )

    def extra(self, mapping: EntityMapping, entry: ExtraEntry, start: StaticType) -> None:
        entity, place = mapping.entity, (entry.file, entry.line)
        if any(below.attribute(entry.name) for below in entity.descendants):
            raise InputError(f"{entity.label} already has an attribute '{entry.name}'", *place)
        target = self.arm_entity(entry.target, *place) if entry.target else None
        extra = Extra(entry.name, entity, target, entry.definition, PurePath(entry.file).stem)
        if entry.type_of:
            condition = tuple(step for c in entry.clauses for step in self.lowering.path(c.path, c.file, start).steps)
            mapping.kept_types[self.arm_attribute(entity, entry.type_of, *place).origin] = KeptType(extra, condition)
        else:
            wanted = self.arm_types.of(tree.NamedType(target.name) if target else tree.SimpleType("string"))
            attribute_mapping = self.attribute_mapping(entry.clauses, start, wanted, entry.name)
            attribute_mapping.read_only = entry.read_only
            mapping.extras[replace(extra, may_be_number=attribute_mapping.may_end_at_number and not target)] = (
                attribute_mapping
            )


def _same_sort(found: StaticType, wanted: StaticType) -> bool:
    """Whether both can be plain values, or both can be instances."""
    if found.roots is None or wanted.roots is None:
        return True
    return VALUE in found.roots & wanted.roots or bool(found.roots - {VALUE} and wanted.roots - {VALUE})
