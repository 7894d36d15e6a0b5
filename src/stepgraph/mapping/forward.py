"""Maps a MIM population to the ARM."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from stepgraph.base.errors import Diagnostic
from stepgraph.base.progress import Step, unreported
from stepgraph.base.values import Ref, Typed
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import InstanceType
from stepgraph.mapping.classifying import Classifier, Counterpart, Decision
from stepgraph.mapping.fields import Field, fields_of
from stepgraph.mapping.steps import Steps
from stepgraph.mapping.tables import Tables
from stepgraph.mapping.targets import catch_all
from stepgraph.mapping.walking import Walker

if TYPE_CHECKING:
    from stepgraph.express.evaluator import Evaluator

_STEP = 2048
"""How many instances are mapped between two reports of progress."""


class _MappedType:
    """The ARM instances of one type, by source, and how they are read."""

    def __init__(self, fields: list[Field]) -> None:
        self.fields = fields
        self.splitting = [field for field in fields if field.splits]
        self.flattening = [field for field in fields if field.attribute_mapping.flatten is not None]
        self.made: dict[Instance, tuple[Instance, ...]] = {}


class Forward:
    """Instances are made first and filled from a queue, so no depth of data deepens the stack."""

    def __init__(
        self, tables: Tables, mim: Population, evaluator: Evaluator | None, on_warning: Callable[[Diagnostic], None]
    ) -> None:
        self.tables = tables
        self.mim = mim
        self.on_warning = on_warning
        self.walker = Walker(mim, evaluator)
        self.classifier = Classifier(tables, self.walker)
        self.arm = Population(tables.arm)
        self._kinds: dict[InstanceType, _MappedType] = {}
        self._decisions: dict[Instance, Decision] = {}
        self._unfilled: deque[tuple[Instance, _MappedType, dict[Field, Any] | None]] = deque()
        self._absorbed: set[Instance] = set()
        self._multivalued: dict[str, list[Instance]] = {}

    def run(self, step: Step = unreported) -> Population:
        """Making the instances counts as the first half of the steps, and filling them as the second."""
        trees = []
        types = [type_ for type_ in self.mim.counts() if self.classifier.may_stand_alone(type_)]
        sources = [source for type_ in types for source in self.mim.of_type(type_)]
        for done, source in enumerate(sources):
            if done % _STEP == 0:
                step(done, 2 * len(sources))
            for counterpart in self._decision(source).counterparts:
                if counterpart.when_referred:
                    continue
                if self._kind(counterpart.type).flattening:
                    trees.append((source, counterpart))
                else:
                    self._instances(source, counterpart)
        self._make_trees(trees, step)
        for attribute, sources in self._multivalued.items():
            which = (
                f"#{sources[0].number} has"
                if len(sources) == 1
                else f"#{sources[0].number} and {len(sources) - 1} more have"
            )
            message = f"{which} several values for {attribute}, which holds one; the ARM has the first"
            self.on_warning(Diagnostic(message, line=sources[0].line))
        return self.arm

    def counterparts(self, source: Instance) -> list[Instance]:
        """Every ARM instance that `source` gives, even those that nothing refers to."""
        found = [made for c in self._decision(source).counterparts for made in self._instances(source, c)]
        self._fill_all()
        return found

    def _make_trees(self, nodes: list[tuple[Instance, Counterpart]], step: Step) -> None:
        """An inner node of a flattened tree is mapped only if something refers to it, or if no root reaches it."""
        links = {
            end
            for source, counterpart in nodes
            for field in self._kind(counterpart.type).flattening
            for end in field.ends(source)
            if self._is_link(field, source, end)
        }
        for source, counterpart in nodes:
            if source not in links:
                self._instances(source, counterpart)
        self._fill_all(step)
        for source, counterpart in nodes:
            if source not in self._absorbed:
                self._instances(source, counterpart)
                self._fill_all()

    def _decision(self, source: Instance) -> Decision:
        decision = self._decisions.get(source)
        if decision is None:
            decision = self._decisions[source] = self.classifier.classify(source)
        return decision

    def _kind(self, type_: InstanceType) -> _MappedType:
        kind = self._kinds.get(type_)
        if kind is None:
            kind = self._kinds[type_] = _MappedType(fields_of(type_, self.tables, self.walker))
        return kind

    def _instances(self, source: Instance, counterpart: Counterpart) -> tuple[Instance, ...]:
        """One, or where a set feeds a single-valued attribute, one for each member."""
        kind = self._kind(counterpart.type)
        made = kind.made.get(source)
        if made is not None:
            return made
        key = source.key + counterpart.suffix
        if kind.splitting:
            members = [list(dict.fromkeys(field.ends(source))) or [None] for field in kind.splitting]
            choices = (dict(zip(kind.splitting, choice, strict=True)) for choice in itertools.product(*members))
            made = tuple(
                self._new(source, counterpart.type, f"{key}-{count}" if count > 1 else key, kind, choice)
                for count, choice in enumerate(choices, 1)
            )
        else:
            made = (self._new(source, counterpart.type, key, kind, None),)
        kind.made[source] = made
        return made

    def _new(
        self, source: Instance, type_: InstanceType, key: str, kind: _MappedType, chosen: dict[Field, Any] | None
    ) -> Instance:
        instance = Instance(source.number, type_, [None] * len(type_.slots), key=key, source=source)
        self._unfilled.append((instance, kind, chosen))
        return self.arm.add(instance)

    def _fill_all(self, step: Step = unreported) -> None:
        done = 0
        while self._unfilled:
            done += 1
            if done % _STEP == 0:
                step(2 * done + len(self._unfilled), 2 * (done + len(self._unfilled)))
            instance, kind, chosen = self._unfilled.popleft()
            values = instance.values
            for field in kind.fields:
                value = self._value(instance, field, chosen)
                if field.position is not None:
                    values[field.position] = value
                elif value is not None:
                    _carry(instance, field.name, value)

    def _value(self, instance: Instance, field: Field, chosen: dict[Field, Any] | None) -> Any:
        source = instance.source
        assert source is not None
        attribute_mapping, aggregate = field.attribute_mapping, field.target.aggregate
        if field.cases and not aggregate:
            return next((value for value, holds in field.cases if holds(source, None)), None)
        if chosen and field in chosen:
            ends = [] if chosen[field] is None else [chosen[field]]
        elif attribute_mapping.flatten is not None:
            ends = self._leaves(field, source)
        else:
            ends = [] if attribute_mapping.read is None else field.ends(source)
        if field.cases:
            ends += [value for value, holds in field.cases if holds(source, None)]
        if attribute_mapping.counts:
            return len(set(ends)) or None
        if attribute_mapping.order is not None:
            ends.sort(key=partial(self._rank, attribute_mapping.order))
        if not ends:
            return () if aggregate and not field.optional else None
        if len(ends) == 1 and not aggregate:
            end = ends[0]
            if type(end) is str and field.target.simple == "string":
                return end
            return self._converted(instance, field, end)[0]
        members = [member for end in ends for member in self._converted(instance, field, end)]
        if aggregate and aggregate != "set":
            return tuple(members)
        distinct = tuple(dict.fromkeys(members))
        if aggregate or (field.position is None and len(distinct) > 1):
            return distinct
        if len(distinct) > 1:
            self._multivalued.setdefault(f"{instance.type!r}.{field.name}", []).append(source)
        return distinct[0]

    def _rank(self, order: Steps, end: Any) -> float:
        """An end without a number comes last."""
        keys = (key.value if isinstance(key, Typed) else key for key in self.walker.ends(order, end))
        return next((key for key in keys if isinstance(key, int | float)), math.inf)

    def _converted(self, instance: Instance, field: Field, end: Any) -> tuple[Any, ...]:
        if isinstance(end, Instance):
            decision = self._decision(end)
            counterparts = field.chosen.get(decision)
            if counterparts is None:
                counterparts = field.chosen[decision] = self._choose(field, decision)
            if len(counterparts) == 1:
                return self._instances(end, counterparts[0])
            return tuple(made for counterpart in counterparts for made in self._instances(end, counterpart)) or (end,)
        if isinstance(end, Ref):
            return (end,)
        return (self._typed(instance, field, end) if field.target.types else field.target.plain(end),)

    def _choose(self, field: Field, decision: Decision) -> list[Counterpart]:
        """An aggregate takes every counterpart that it lists, but not one that another of them holds."""
        fitting = field.fitting(decision.counterparts)
        if not field.target.aggregate or field.target.open:
            return fitting[:1]
        holders = [(c, held.target) for c in fitting for held in self._kind(c.type).fields if held.is_self]
        return [c for c in fitting if not any(holder is not c and held.lists(c.type) for holder, held in holders)]

    def _typed(self, instance: Instance, field: Field, value: Any) -> Any:
        type_, plain = (value.type, value.value) if isinstance(value, Typed) else (None, value)
        name = None if type_ in field.target.types else catch_all(self.tables, field.target.types, plain)
        if name is None:
            return value
        if field.kept_type and type_ not in (None, self.tables.value_types[name]):
            _carry(instance, field.kept_type.extra.name, type_)
        return Typed(name, plain)

    def _is_link(self, field: Field, source: Instance, end: Any) -> bool:
        assert field.attribute_mapping.flatten is not None
        if not isinstance(end, Instance) or end is source or self._decision(end) is not self._decision(source):
            return False
        mark = self.walker.ends(field.attribute_mapping.flatten, source)
        return bool(mark) and mark == self.walker.ends(field.attribute_mapping.flatten, end)

    def _leaves(self, field: Field, root: Instance) -> list[Any]:
        """The ends of a tree of links. A link that leads back up is kept as a leaf, so that the cycle shows."""
        leaves, seen, above = [], {root}, {root}
        stack = [(root, iter(field.ends(root)))]
        while stack:
            node, ends = stack[-1]
            end = next(ends, None)
            if end is None:
                above.discard(stack.pop()[0])
            elif end in above or not self._is_link(field, node, end):
                leaves.append(end)
            elif end not in seen:
                seen.add(end)
                above.add(end)
                stack.append((end, iter(field.ends(end))))
        self._absorbed |= seen
        return leaves


def _carry(instance: Instance, name: str, value: Any) -> None:
    if instance.extras is None:
        instance.extras = {}
    instance.extras[name] = value
