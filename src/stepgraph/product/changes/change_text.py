"""Changes as text for a person."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from stepgraph.product.changes.comparing import Comparison

_SIGNS = {"added": "+", "removed": "-", "changed": "~"}


def lines_of(comparison: Comparison) -> Iterator[str]:
    changes = comparison.changes
    for change in changes:
        yield f"{_SIGNS[change.action]} {change.kind} {change.subject}"
        for name in {**change.old, **change.new}:
            old, new = change.old.get(name), change.new.get(name)
            shown = f"{old or '(none)'} -> {new or '(none)'}" if change.action == "changed" else old or new
            yield f"    {name}: {shown}"
    counts = Counter[str](change.action for change in changes)
    if comparison.same_by_measures:
        yield f"Written differently, but each the same by its measures: {', '.join(comparison.same_by_measures)}."
    yield from (f"Not compared: {omission}." for omission in comparison.not_compared)
    if changes:
        yield ", ".join(f"{counts[action]} {action}" for action in _SIGNS)
    else:
        yield (
            "What was compared is the same."
            if comparison.not_compared or comparison.same_by_measures
            else "No changes."
        )
