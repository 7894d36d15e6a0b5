"""Writes each ARM instance onto its draft, attribute by attribute."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from stepgraph.base.errors import Diagnostic
from stepgraph.base.values import Ref, Typed
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import Schema
from stepgraph.mapping.backward.drafts import Draft, DraftStore, PathConflictError
from stepgraph.mapping.backward.existing import ExistingFile
from stepgraph.mapping.backward.filling import Filler
from stepgraph.mapping.backward.losses import UNUSED, Losses
from stepgraph.mapping.backward.other_arms import in_bundled_arm
from stepgraph.mapping.backward.path_writing import PathWriter
from stepgraph.mapping.backward.population_building import PopulationBuilder
from stepgraph.mapping.backward.read_only import omissions, read_only_instances
from stepgraph.mapping.backward.verifying import members_of, verify
from stepgraph.mapping.backward.write_plans import PlannedAttribute, WritePlan
from stepgraph.mapping.steps import Every, Steps
from stepgraph.mapping.tables import AttributeMapping, Tables
from stepgraph.mapping.targets import catch_all

if TYPE_CHECKING:
    from stepgraph.express.evaluator import Evaluator


class Backward:
    """Works in rounds over all instances, because what one instance writes may be all that another's path needs."""

    def __init__(self, tables: Tables, arm: Population, schema: Schema, existing: ExistingFile | None = None) -> None:
        self.tables = tables
        self.existing = existing
        self.losses = Losses()
        self.arm = arm = arm if arm.schema is tables.arm else in_bundled_arm(arm, tables.arm, self.losses)
        self.store = DraftStore(schema)
        self.writer = PathWriter(self.store, tables)
        self.omitted = read_only_instances(arm, tables)
        written = (instance for instance in arm if instance not in self.omitted)
        self.instances = sorted(written, key=lambda i: (i.file or "", i.number is None, i.number or 0, i.key))
        self.plans = {type_: WritePlan(tables, type_) for type_ in arm.counts() if type_.entities}
        self.drafts: dict[Instance, list[Draft]] = {}
        self.written: dict[Instance, list[Instance]] = {}
        """After `run`, the records of each ARM instance that has any."""
        self.numbers: dict[str, range] = {}
        """After a `run` that adds to a file, the numbers of the records by the `file` of their ARM instances."""

    @cached_property
    def evaluator(self) -> Evaluator:
        from stepgraph.express.evaluator import Evaluator

        return Evaluator(self.arm)

    def run(self) -> tuple[Population, list[Diagnostic]]:
        self._make_drafts()
        self._each(self._write_entities)
        self._each(lambda instance, draft, plan: self._write_attributes(instance, draft, plan.direct))
        self._each(lambda instance, draft, plan: self._write_conditions(instance, draft, plan, indirect=False))
        self._each(lambda instance, draft, plan: self._write_attributes(instance, draft, plan.indirect, once=True))
        self._each(lambda instance, draft, plan: self._write_conditions(instance, draft, plan, indirect=True))
        self._each(self._write_fillers)
        return self._finish(), [*self.losses.diagnostics(), *omissions(self.omitted, self.tables)]

    def _each(self, round_: Callable[[Instance, Draft, WritePlan], None]) -> None:
        for instance in self.instances:
            for draft in self.drafts[instance]:
                round_(instance, draft, self.plans[instance.type])

    def _make_drafts(self) -> None:
        """Where two ARM instances are one record, as a limit and its value are, the inner uses the outer's draft."""
        outers: dict[Instance, list[Instance]] = {}
        for instance in self.instances:
            for planned in self.plans[instance.type].same_record:
                if isinstance(inner := self._value(instance, planned), Instance) and inner is not instance:
                    outers.setdefault(inner, []).append(instance)
        own = {
            instance: self.store.new(principal=True)
            for instance in self.instances
            if instance not in outers or any(outer in outers for outer in outers[instance])
        }
        for instance in self.instances:
            self.drafts[instance] = [own[instance]] if instance in own else [own[outer] for outer in outers[instance]]
        for unknown in self.arm.unknown():
            self.losses.add(unknown, None, "the ARM has no such entity")

    def _write_entities(self, instance: Instance, draft: Draft, plan: WritePlan) -> None:
        for name in instance.type.unknown:
            self.losses.add(instance, name, "the ARM has no such entity")
        for name in (instance.extras or {}).keys() - plan.extras:
            self.losses.add(instance, name, "the entity has no such attribute")
        try:
            self.writer.write(draft, plan.entities)
        except PathConflictError as conflict:
            self.losses.add(instance, None, str(conflict))

    def _write_conditions(self, instance: Instance, draft: Draft, plan: WritePlan, *, indirect: bool) -> None:
        holds = self.writer.reader.holds
        for mapping in plan.mappings:
            if mapping.looks_back is indirect and not holds(draft, mapping.written) and not holds(draft, mapping.read):
                try:
                    self.writer.write(draft, mapping.written)
                except PathConflictError as conflict:
                    self.losses.add(instance, None, f"it cannot be written as a {mapping.entity.label}: {conflict}")

    def _write_fillers(self, instance: Instance, draft: Draft, plan: WritePlan) -> None:
        for mapping in plan.mappings:
            for filler in mapping.fillers:
                if not self.writer.reader.holds(draft, filler):
                    self.writer.fill(draft, filler)

    def _value(self, instance: Instance, planned: PlannedAttribute) -> Any:
        if planned.attribute is None:
            return instance.extras.get(planned.name) if instance.extras else None
        if instance.type.declarations[planned.attribute].kind == "derived":
            return self.evaluator.derive(instance, planned.attribute)
        return instance.get(planned.attribute)

    def _write_attributes(
        self, instance: Instance, draft: Draft, attributes: list[PlannedAttribute], *, once: bool = False
    ) -> None:
        """With `once`, a value is left out if another ARM instance has already written its path."""
        for planned in attributes:
            value = self._value(instance, planned)
            if value is None or value == ():
                continue
            try:
                if planned.attribute_mapping.cases and not planned.target.aggregate:
                    self._write_case(draft, planned.attribute_mapping, value)
                elif planned.attribute_mapping.cases and planned.attribute_mapping.written is None:
                    for member in members_of(value):
                        self._write_case(draft, planned.attribute_mapping, member)
                elif planned.attribute_mapping.written is None:
                    raise PathConflictError("the MIM has no place for it")
                else:
                    goals = list(self._goals(instance, planned, value))
                    there = set(self.writer.reader.ends(draft, planned.attribute_mapping.read or ())) if once else ()
                    self._write_goals(instance, draft, planned, [goal for goal in goals if goal not in there])
            except PathConflictError as conflict:
                self.losses.add(instance, planned.name, str(conflict))

    def _write_case(self, draft: Draft, attribute_mapping: AttributeMapping, value: Any) -> None:
        condition = next((condition for case, condition in attribute_mapping.cases if case == value), None)
        if condition is None:
            raise PathConflictError("the table has no path for this value")
        if not self.writer.reader.holds(draft, condition):
            self.writer.write(draft, condition, is_case=True)

    def _goals(self, instance: Instance, planned: PlannedAttribute, value: Any) -> Iterator[Any]:
        for member in members_of(value):
            if isinstance(member, Instance) and member in self.drafts:
                yield self.drafts[member][0]
            elif isinstance(member, Instance) and self.existing and (draft := self.existing.draft_of(member)):
                yield draft
            elif isinstance(member, Instance) and member in self.omitted:
                if not isinstance(value, tuple):
                    self.losses.add(instance, planned.name, f"it refers to a {member.type!r}, which is not carried")
            elif isinstance(member, Ref):
                self.losses.add(instance, planned.name, "it refers to something that the input lacks")
            elif isinstance(member, Instance):
                self.losses.add(instance, planned.name, "it refers to something that has no ARM form, such as geometry")
            elif member is not None:
                yield self._measure(planned, member) if planned.target.types else member

    def _measure(self, planned: PlannedAttribute, value: Any) -> Typed:
        plain = value.value if isinstance(value, Typed) else value
        name = value.type if isinstance(value, Typed) else catch_all(self.tables, planned.target.types, plain) or ""
        return Typed(self.tables.value_types.get(name, name), plain)

    def _write_goals(self, instance: Instance, draft: Draft, planned: PlannedAttribute, goals: list[Any]) -> None:
        path = planned.attribute_mapping.written
        assert path
        if goals and planned.target.aggregate and isinstance(sides := path[-1], Every):
            self._write_tree(
                draft, [(*path[:-1], *side) for side in sides.branches], planned.attribute_mapping.flatten, goals
            )
            return
        for goal in goals:
            try:
                self._write_goal(instance, draft, planned, goal)
            except PathConflictError as conflict:
                self.losses.add(instance, planned.name, str(conflict))

    def _write_goal(self, instance: Instance, draft: Draft, planned: PlannedAttribute, goal: Any) -> None:
        """A measure gets back its MIM type, unless that would make the MIM instance invalid."""
        assert planned.attribute_mapping.written
        kept = instance[planned.kept_type.extra.name] if planned.kept_type else None
        if planned.kept_type and isinstance(kept, str) and goal.type in self.tables.value_types.values():
            try:
                with self.store.trial():
                    self.writer.write(draft, planned.attribute_mapping.written, Typed(kept, goal.value))
                    self.writer.write(draft, planned.kept_type.condition)
                return
            except PathConflictError:
                self.losses.add(instance, planned.kept_type.extra.name, f"the MIM does not allow {kept} there")
        self.writer.write(draft, planned.attribute_mapping.written, goal)

    def _write_tree(self, root: Draft, sides: list[Steps], flatten: Steps | None, goals: list[Any]) -> None:
        """Each side takes one member. The last repeats if there are too few, and holds a link if there are too many."""
        mark = next(self.writer.reader.ends(root, flatten), None) if flatten else None
        if len(goals) > len(sides) and mark is None:
            raise PathConflictError(f"the MIM holds no more than {len(sides)} there")
        draft, position = root, 0
        while len(goals) - position > len(sides):
            assert flatten
            link = self.store.new()
            link.type = root.type
            self.writer.write(link, flatten, mark)
            for side, goal in zip(sides, [*goals[position : position + len(sides) - 1], link], strict=True):
                self.writer.write(draft, side, goal)
            draft, position = link, position + len(sides) - 1
        for side, goal in zip(sides, [*goals[position:], *[goals[-1]] * len(sides)], strict=False):
            self.writer.write(draft, side, goal)

    def _finish(self) -> Population:
        filler = Filler(self.tables, self.store, self.writer)
        filler.fill_all()
        incomplete = filler.incomplete()
        builder = PopulationBuilder(self.store, self.tables.shared, incomplete)
        existing, written = self.existing, self.written
        groups: dict[str, list[Draft]] = {}
        for instance in self.instances:
            groups.setdefault(instance.file or "" if existing else "", []).extend(self._roots(instance))
        mim = builder.finish(groups, existing.first_free_number if existing else 1)
        self.numbers = builder.numbers
        for instance, drafts in self.drafts.items():
            variants = [variant for draft in drafts for variant in (draft, *draft.copies) if variant not in incomplete]
            records = dict.fromkeys(builder.instances.get(builder.representative(variant)) for variant in variants)
            if any(records):
                written[instance] = [record for record in records if record]
            else:
                self.losses.leave_out(instance, incomplete.get(drafts[0], UNUSED))
        verify(self.tables, mim, written, self.omitted, self.losses, existing)
        return mim

    def _roots(self, instance: Instance) -> Iterator[Draft]:
        """Its drafts, apart from those that are written only if an instance that refers to them is."""
        for draft in self.drafts[instance]:
            is_used = any(user not in draft.attached for users in draft.users.values() for user in users)
            if not (draft.copies or (is_used and self.plans[instance.type].when_referred)):
                yield draft
