"""Compiles the rules of a large schema on two cores.

This process starts at the first rule and a second one at the last, and they stop where they meet. If the second
cannot start, or dies, this one simply gets further.
"""

from __future__ import annotations

import gc
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from stepgraph import schemas
from stepgraph.base.options import Options
from stepgraph.base.side_process import has_second_core, receive, start_module
from stepgraph.express.schema import Rule
from stepgraph.rdf.shacl.generator import CompiledRule, compiled_rule
from stepgraph.rdf.vocabulary import Vocabulary

FEWEST_RULES = 600
"""With fewer, a second process saves little more than the time that it takes to load the schema."""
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
    is_worthwhile = len(rules) >= FEWEST_RULES and has_second_core() and source is not None and source.is_file()

    def finish() -> dict[Rule, CompiledRule]:
        found = {}
        for number, rule in enumerate(rules):
            options.on_progress("Compiling rules", min(number + len(arrived), len(rules) - 1), len(rules))
            found[rule] = arrived.get((number, rule.id)) or compiled_rule(rule, vocabulary)
        options.on_progress("Compiling rules", len(rules), len(rules))
        return found

    with _rare_full_collections(), _from_the_end(source if is_worthwhile else None, options) as arrived:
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


@contextmanager
def _from_the_end(source: Path | None, options: Options) -> Iterator[dict[tuple[int, str], CompiledRule]]:
    """The dictionary fills as the second process sends its results."""
    arrived: dict[tuple[int, str], CompiledRule] = {}
    process = start_module(__name__) if source else None
    if process is None:
        yield arrived
        return
    assert process.stdin and process.stdout
    reader = threading.Thread(target=_receive, args=(process.stdout, arrived), daemon=True)
    with process:
        try:
            with suppress(OSError), process.stdin:
                pickle.dump((source, options.encoding, options.limits, options.home), process.stdin)
            reader.start()
            yield arrived
        finally:
            process.kill()
            if reader.is_alive():
                reader.join()


def _receive(stream: IO[bytes], arrived: dict[tuple[int, str], CompiledRule]) -> None:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            arrived.update(receive(stream))


def _send_from_the_end() -> None:
    gc.set_threshold(*_COLLECTION_THRESHOLDS)
    source, encoding, limits, home = pickle.load(sys.stdin.buffer)
    vocabulary = schemas.load_vocabulary(source, Options(encoding=encoding, limits=limits, home=home))
    rules = list(enumerate(vocabulary.schema.rules()))
    for end in range(len(rules), 0, -_BATCH):
        batch = rules[max(end - _BATCH, 0) : end]
        pickle.dump({(n, rule.id): compiled_rule(rule, vocabulary) for n, rule in batch}, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _send_from_the_end()
