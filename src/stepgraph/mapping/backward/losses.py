"""What could not be carried from the ARM to the MIM."""

from __future__ import annotations

from collections import Counter

from stepgraph.base.errors import Diagnostic
from stepgraph.base.naming import listed
from stepgraph.express.instances import Instance

UNUSED = "nothing that is carried refers to it"
"""The reason for a value, a unit or a context, whose loss only follows from that of its users."""
_MOST_NAMED = 50


class Losses:
    """Only the first reason for each instance or attribute is kept, and none for the attributes of a lost instance."""

    def __init__(self) -> None:
        self._reasons: dict[tuple[Instance, str | None], str] = {}
        self._unwritten: set[Instance] = set()

    def leave_out(self, instance: Instance, reason: str) -> None:
        """It is not written at all. The loss of one of its attributes, if there is one, is the deeper reason."""
        self._unwritten.add(instance)
        self.add(instance, None, reason)

    def add(self, instance: Instance, attribute: str | None, reason: str) -> None:
        self._reasons.setdefault((instance, attribute), reason)

    def diagnostics(self) -> list[Diagnostic]:
        """One warning for each entity, attribute and reason, and one for all that is `UNUSED`."""
        first_attribute: dict[Instance, str] = {}
        for (instance, attribute), reason in self._reasons.items():
            if attribute:
                first_attribute.setdefault(instance, f"its {attribute} cannot be written, because {reason}")
        groups: dict[str, list[Instance]] = {}
        unused: Counter[str] = Counter()
        for (instance, attribute), reason in self._reasons.items():
            if attribute is None:
                cause = first_attribute.get(instance, reason) if instance in self._unwritten else reason
                if cause == UNUSED:
                    unused[repr(instance.type)] += 1
                else:
                    groups.setdefault(f"{instance.type!r} is not carried: {cause}", []).append(instance)
            elif instance not in self._unwritten:
                groups.setdefault(f"{instance.type!r}.{attribute} is not carried: {reason}", []).append(instance)
        warnings = [
            Diagnostic(f"{text}: {listed(dict.fromkeys(map(_name, sorted(lost, key=_order))), _MOST_NAMED)}")
            for text, lost in sorted(groups.items())
        ]
        if unused:
            counts = ", ".join(f"{entity} ({count:,})" for entity, count in sorted(unused.items()))
            warnings.append(Diagnostic(f"these values are not carried, because nothing that uses them is: {counts}"))
        return warnings


def _order(instance: Instance) -> tuple[int, str]:
    return instance.number or 0, instance.key


def _name(instance: Instance) -> str:
    return f"<{instance.key}>" if instance.number is None else f"#{instance.number}"
