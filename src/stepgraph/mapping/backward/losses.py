"""What could not be carried from the ARM to the MIM."""

from __future__ import annotations

from stepgraph.base.errors import Diagnostic
from stepgraph.express.instances import Instance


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
        """One warning for each entity, attribute and reason, naming every instance."""
        first_attribute: dict[Instance, str] = {}
        for (instance, attribute), reason in self._reasons.items():
            if attribute:
                first_attribute.setdefault(instance, f"its {attribute} cannot be written, because {reason}")
        groups: dict[str, list[Instance]] = {}
        for (instance, attribute), reason in self._reasons.items():
            if attribute is None:
                cause = first_attribute.get(instance, reason) if instance in self._unwritten else reason
                groups.setdefault(f"{instance.type!r} is not carried: {cause}", []).append(instance)
            elif instance not in self._unwritten:
                groups.setdefault(f"{instance.type!r}.{attribute} is not carried: {reason}", []).append(instance)
        return [
            Diagnostic(f"{text}: {', '.join(dict.fromkeys(map(_name, sorted(lost, key=_order))))}")
            for text, lost in sorted(groups.items())
        ]


def _order(instance: Instance) -> tuple[int, str]:
    return instance.number or 0, instance.key


def _name(instance: Instance) -> str:
    return f"<{instance.key}>" if instance.number is None else f"#{instance.number}"
