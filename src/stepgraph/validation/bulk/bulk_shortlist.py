"""The instances of a large file that the columns cannot clear of a rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from stepgraph.base.limits import Limits
from stepgraph.documents.binding import FilePopulation
from stepgraph.express import tree
from stepgraph.express.evaluator import UndecidedError
from stepgraph.express.evaluator.program import program_for
from stepgraph.express.evaluator.scope import Local, Scope
from stepgraph.express.evaluator.typenames import select_members
from stepgraph.express.instances import Instance
from stepgraph.express.offenders import extent_query
from stepgraph.express.schema import DefinedType, Entity, GlobalRule, InstanceType, Rule
from stepgraph.part21.value_table import LIST, STAR, TYPED, UNSET, Array
from stepgraph.rdf.shacl.attribute_constraints import InverseConstraint
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.validation.bulk.column_access import TooCostlyError
from stepgraph.validation.bulk.column_expressions import ColumnExpressions
from stepgraph.validation.bulk.column_shells import uncleared_shells
from stepgraph.validation.bulk.column_structure import ColumnStructure
from stepgraph.validation.bulk.column_values import FALSE, INSTANCE, Frame, Values
from stepgraph.validation.bulk.record_columns import RecordColumns
from stepgraph.validation.shortlist import Shortlist

FEWEST_SUBJECTS = 50
"""The evaluator is quicker for a rule that applies to fewer instances."""
_SUBJECTS_AT_ONCE = 1 << 16
_STEPS_PER_RULE = 500_000
_STEPS_PER_SUBJECT = 2_000
_STEPS_PER_VALUE = 12
_VERY_MANY_VALUES = 1_000_000


class BulkShortlist(Shortlist):
    def __init__(self, population: FilePopulation, vocabulary: Vocabulary, limits: Limits) -> None:
        super().__init__(population)
        self._schema = population.schema
        self._columns = columns = RecordColumns(population)
        ColumnStructure(columns, vocabulary).narrow_sound_rows()
        self._expressions = ColumnExpressions(columns)
        # The columns do not count steps as the evaluator does, so they cannot keep a user's lower limit.
        self._evaluates = limits.rule_steps >= Limits().rule_steps
        # In a very large file, a single record such as a mesh may hold millions of values.
        self._fewest_subjects = FEWEST_SUBJECTS if len(columns.table.kinds) < _VERY_MANY_VALUES else 1
        known = columns.by_group(lambda group: bool(group.type.entities), np.bool_)[columns.table.kind_ids]
        self._unsound: dict[InstanceType, list[Instance]] = {}
        for instance in columns.instances(np.flatnonzero(known & ~columns.sound)):
            self._unsound.setdefault(instance.type, []).append(instance)

    def for_structure(self, type_: InstanceType) -> Sequence[Instance]:
        return self._unsound.get(type_, ())

    def for_users(self, constraint: InverseConstraint) -> Sequence[Instance]:
        rows = self._columns.rows_of(constraint.attribute.entity.name)
        if len(rows) < self._fewest_subjects:
            return super().for_users(constraint)
        index = self._columns.user_index(constraint.entity, constraint.through)
        _, counts = index.runs(rows)
        too_many = counts > (len(index.users) if constraint.high is None else constraint.high)
        return self._columns.instances(rows[(counts < constraint.low) | too_many | np.isin(rows, index.incomplete)])

    def for_closed_shells(self) -> Sequence[Instance]:
        return self._columns.instances(uncleared_shells(self._columns))

    def for_rule(self, rule: Rule) -> Sequence[Instance] | None:
        owner = rule.owner
        if rule.fault or rule.condition is None or not self._evaluates:
            return None
        if isinstance(owner, DefinedType):
            return self._for_type_rule(rule.condition, owner)
        if isinstance(owner, Entity):
            scope = Scope(self._schema, owner).bind("self", Local("", tree.NamedType(owner.name)))
            return self._for_extent(owner.name, rule.condition, scope, "self")
        return self._for_global_rule(rule, owner)

    def _for_global_rule(self, rule: Rule, owner: GlobalRule) -> Sequence[Instance] | None:
        if (found := extent_query(rule)) is None:
            return None
        entity, query = found
        scope = Scope(self._schema, extents=owner.declaration.entities).bind(
            query.variable, Local("", tree.NamedType(entity))
        )
        return self._for_extent(entity, tree.Unary("not", query.condition), scope, query.variable)

    def _for_extent(
        self, entity: str, condition: tree.Expression, scope: Scope, variable: str
    ) -> Sequence[Instance] | None:
        rows = self._columns.rows_of(entity)
        if len(rows) < self._fewest_subjects:
            return None
        uncleared = self._uncleared(condition, scope, variable, rows, lambda _, some: Values.of(INSTANCE, some))
        return None if uncleared.all() else self._columns.instances(rows[uncleared])

    def _for_type_rule(self, condition: tree.Expression, owner: DefinedType) -> Sequence[Instance] | None:
        if select_members(self._schema, owner):
            return None
        columns, reach, nothing = self._columns, program_for(self._schema).reach, np.zeros(0, np.int64)
        unsound, held = [nothing], [(nothing, nothing)]
        for group in columns.groups:
            for position, declared in reach.places(group.type, owner):
                is_sound = columns.sound[group.rows]
                unsound.append(group.rows[~is_sound])
                if len(rows := group.rows[is_sound]):
                    held += self._held(columns.nodes(group, rows, group.type.slots[position]), rows, declared, owner)
        nodes, holders = map(np.concatenate, zip(*held, strict=True))
        type_ = tree.NamedType(owner.name)
        read = partial(self._expressions.access.written, type_=type_)
        uncleared = self._uncleared(condition, Scope(self._schema).bind("self", Local("", type_)), "self", nodes, read)
        return columns.instances(np.unique(np.concatenate([*unsound, holders[uncleared]])))

    def _held(
        self, nodes: Array, rows: Array, declared: tree.Type, wanted: DefinedType
    ) -> Iterator[tuple[Array, Array]]:
        """The nodes of type `wanted` in these, each with its row, as `DefinedTypeFinder.values` finds them."""
        table = self._columns.table
        kinds = table.kinds[nodes]
        if wanted in self._schema.defined_types(declared):
            yield nodes[(kinds != UNSET) & (kinds != STAR)], rows[(kinds != UNSET) & (kinds != STAR)]
            return
        for name in set(table.sizes[nodes[kinds == TYPED]].tolist()):
            typed = (kinds == TYPED) & (table.sizes[nodes] == name)
            written = tree.NamedType(self._columns.population.long_name(table.names[name]))
            yield from self._held(table.payloads[nodes[typed]], rows[typed], written, wanted)
        if isinstance(base := self._schema.base_type(declared), tree.AggregateType) and (kinds == LIST).any():
            members, owners = table.members(nodes[kinds == LIST])
            yield from self._held(members, rows[kinds == LIST][owners], base.element, wanted)

    def _uncleared(
        self,
        condition: tree.Expression,
        scope: Scope,
        variable: str,
        subjects: Array,
        read: Callable[[Frame, Array], Values],
    ) -> Array:
        """For which subjects the condition may be FALSE, when `variable` is what `read` makes of them."""
        expressions, uncleared = self._expressions, np.ones(len(subjects), np.bool_)
        expressions.steps_left = _STEPS_PER_SUBJECT * len(subjects) + _STEPS_PER_VALUE * len(self._columns.table.kinds)
        expressions.steps_left += _STEPS_PER_RULE
        size, start = _SUBJECTS_AT_ONCE, 0
        while start < len(subjects) and size and expressions.steps_left > 0:
            batch = subjects[start : start + size]
            undecided = np.zeros(len(batch), np.bool_)
            frame = Frame(np.arange(len(batch)), undecided)
            try:
                frame.variables[variable] = read(frame, batch)
                uncleared[start : start + size] = (expressions.truth(condition, scope, frame) == FALSE) | undecided
                start += size
            except TooCostlyError:
                size = len(batch) // 8
            except (RecursionError, UndecidedError):
                break
            finally:
                expressions.access.forget_aggregates()
        return uncleared
