"""Compiles the rules of a large schema on two cores.

This process starts at the first rule and a second one at the last, and they stop where they meet. If the second
cannot start, or dies, this one simply gets further.
"""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path

from stepgraph import schemas
from stepgraph.base.options import Options, without_callbacks
from stepgraph.base.workers import Worker, cores
from stepgraph.express.schema import Rule
from stepgraph.rdf.shacl.generator import CompiledRule, compiled_rule
from stepgraph.rdf.vocabulary import Vocabulary

FEWEST_RULES = 600
"""With fewer rules, a second process saves little more than the time that it takes to load the schema."""
_BATCH = 16
_COLLECTION_THRESHOLDS = (20_000, 20, 1000)


@contextmanager
def compiling_rules(
    vocabulary: Vocabulary, source: Path | None, options: Options
) -> Iterator[Callable[[], dict[Rule, CompiledRule]]]:
    """Gives a function that finishes the work, so that the caller can do something else while it begins.

    `source` is the file that the schema was read from, if there is just one.
    """
    rules = list(vocabulary.schema.rules())
    starts = range(0, len(rules), _BATCH)
    from_the_end: dict[int, Future[dict[tuple[int, str], CompiledRule]]] = {}

    def finish() -> dict[Rule, CompiledRule]:
        found = {}
        for start in starts:
            ahead = sum(future.done() for other, future in from_the_end.items() if other >= start)
            options.on_progress("Compiling rules", min(start + ahead * _BATCH, len(rules) - 1), len(rules))
            future = from_the_end.get(start)
            arrived = future.result() if future and future.done() and not future.exception() else {}
            for number, rule in enumerate(rules[start : start + _BATCH], start):
                found[rule] = arrived.get((number, rule.id)) or compiled_rule(rule, vocabulary)
        options.on_progress("Compiling rules", len(rules), len(rules))
        return found

    with _rare_full_collections(), ExitStack() as stack:
        if len(rules) >= FEWEST_RULES and cores() > 1 and source is not None and source.is_file():
            worker = stack.enter_context(closing(Worker(_BatchCompiler(source, without_callbacks(options)))))
            from_the_end.update((start, worker.submit(start)) for start in reversed(starts))
        yield finish


@contextmanager
def _rare_full_collections() -> Iterator[None]:
    """The garbage of compiling dies young, and each full collection would go through the whole schema again."""
    before = gc.get_threshold()
    gc.set_threshold(*_COLLECTION_THRESHOLDS)
    try:
        yield
    finally:
        gc.set_threshold(*before)


class _BatchCompiler:
    """Reads the schema again in the worker, which is quicker than sending it."""

    def __init__(self, source: Path, options: Options) -> None:
        self._source = source
        self._options = options

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        gc.set_threshold(*_COLLECTION_THRESHOLDS)
        return schemas.load_vocabulary(self._source, self._options)

    def __call__(self, start: int) -> dict[tuple[int, str], CompiledRule]:
        batch = islice(enumerate(self._vocabulary.schema.rules()), start, start + _BATCH)
        return {(number, rule.id): compiled_rule(rule, self._vocabulary) for number, rule in batch}
