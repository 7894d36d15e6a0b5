"""A digest of each record and of all that it refers to, whatever the instance numbers and record order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from hashlib import blake2b
from typing import Any, TypeAlias

from stepgraph.base.reaching import finishing_order
from stepgraph.base.values import Enumeration, Ref, Typed
from stepgraph.base.wording import number_text
from stepgraph.express import tree
from stepgraph.express.instances import Instance, instances_in
from stepgraph.express.schema import Attribute, InstanceType, Schema
from stepgraph.validation.cycles import components

Arrangement: TypeAlias = Callable[[list[str]], list[str]]
"""Puts the members of an aggregate in an order that is the same for aggregates that mean the same."""

_ZERO = 1e-12
"""Exporters write rounding errors such as 6.1E-17 where they mean zero."""


def digest_of(text: str) -> str:
    return blake2b(text.encode(errors="surrogatepass"), digest_size=12).hexdigest()


def _from_least(members: list[str]) -> list[str]:
    """A loop is the same wherever it starts."""
    least = min(members, default="")
    return min((members[at:] + members[:at] for at, member in enumerate(members) if member == least), default=[])


def _arrangement(schema: Schema, type_: InstanceType, slot: Attribute) -> Arrangement:
    base = schema.base_type(slot.type)
    if not isinstance(base, tree.AggregateType):
        return list
    if "loop" in type_.names:
        return _from_least
    # The standard lists the two pcurves of an edge, but Open CASCADE writes them in either order.
    return sorted if base.kind in ("set", "bag") or slot.name == "associated_geometry" else list


def _content(instance: Instance) -> tuple[Any, ...]:
    """The instance's content, with the parameters of its unknown entities by position."""
    values = tuple(instance.values)
    if instance.verbatim is None:
        return values
    parts = tuple(part for part in instance.verbatim.parts if part[0] in instance.type.unknown)
    return (*values, parts) if parts else values


def referred_to(instance: Instance) -> Iterator[Instance]:
    return instances_in(_content(instance))


class Digests:
    def __init__(self, schema: Schema, steady: Callable[[str], str]) -> None:
        self.cycle_of: dict[Instance, Instance] = {}
        """Equal for records that refer to each other."""
        self._steady = steady
        self._met_a_cycle = False
        self._schema = schema
        self.of: dict[Instance, str] = {}
        self._layouts: dict[InstanceType, tuple[str, list[Arrangement]]] = {}

    def add(self, starts: Iterable[Instance], *, with_text: bool) -> list[Instance]:
        """Digests all that can be reached and has no digest yet, and gives those records."""
        known = self.of
        new = finishing_order(
            (start for start in starts if start not in known),
            lambda instance: (other for other in referred_to(instance) if other not in known),
        )
        self._met_a_cycle = False
        for instance in new:
            known[instance] = self._digest(instance, with_text)
        if self._met_a_cycle:
            self._digest_by_cycles(new, with_text)
        return new

    def _digest(self, instance: Instance, with_text: bool) -> str:
        name, arrangements = self._layout(instance.type)
        pairs = zip(_content(instance), arrangements, strict=False)
        return digest_of(name + ";".join([self._text(value, with_text, order) for value, order in pairs]))

    def _digest_by_cycles(self, records: list[Instance], with_text: bool) -> None:
        """Records that refer to each other are digested together, or the one that was met first would matter."""
        for record in records:
            del self.of[record]
        leaders = components({record: [p for p in referred_to(record) if p not in self.of] for record in records})
        self.cycle_of |= leaders
        groups: dict[Instance, list[Instance]] = defaultdict(list)
        for record, leader in leaders.items():
            groups[leader].append(record)
        # Each group was found before those that it refers to.
        for group in reversed(groups.values()):
            own = {record: self._digest(record, with_text) for record in group}
            shared = digest_of("".join(sorted(own.values())))
            self.of |= own if len(own) == 1 else {record: digest_of(digest + shared) for record, digest in own.items()}

    def _layout(self, type_: InstanceType) -> tuple[str, list[Arrangement]]:
        if type_ not in self._layouts:
            arrangements = [_arrangement(self._schema, type_, slot) for slot in type_.slots]
            self._layouts[type_] = f"{type_!r}:", [*arrangements, list]
        return self._layouts[type_]

    def _text(self, value: Any, with_text: bool, arranged: Arrangement = list) -> str:
        if isinstance(value, Instance):
            if digest := self.of.get(value):
                return digest
            self._met_a_cycle = True
            return repr(value.type)
        if type(value) is float:
            return number_text(value) if abs(value) > _ZERO else "0"
        if isinstance(value, tuple):
            members = [self._text(member, with_text) for member in value]
            return f"({','.join(arranged(members))})"
        if isinstance(value, Typed):
            return value.type + self._text((value.value,), with_text)
        if isinstance(value, Ref):
            return "missing"
        if isinstance(value, str):
            return repr(self._steady(value)) if with_text else ""
        if isinstance(value, Enumeration) and value.item in ("pcurve_s1", "pcurve_s2"):
            return "pcurve"
        return "" if value is None and not with_text else repr(value)
