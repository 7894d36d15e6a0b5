"""A digest of the records that does not depend on how the file was saved."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from stepgraph.part21.record_text import normal_form
from stepgraph.part21.source import SourceText

SECOND_CORE_BYTES = 16 << 20
"""From this size on, the digest takes longer than handing the file to another process."""


def begin_fingerprint(source: SourceText, spans: Sequence[tuple[int, int]]) -> Callable[[], str]:
    """A function, to be called once, that gives the digest. Work on that of a large file begins at once."""
    if len(source.data) < SECOND_CORE_BYTES:
        return partial(_digest, source.data, source.encoding, spans)
    from stepgraph.base.workers import SecondCore

    return SecondCore(_digest).begin(source.data, source.encoding, spans)


def _digest(data: bytes, encoding: str, spans: Iterable[tuple[int, int]]) -> str:
    outside, inside = hashlib.sha256(), hashlib.sha256()
    for start, end in spans:
        structure, strings = normal_form(data[start:end], encoding)
        outside.update(structure)
        inside.update(strings)
    return hashlib.sha256(outside.digest() + inside.digest()).hexdigest()
