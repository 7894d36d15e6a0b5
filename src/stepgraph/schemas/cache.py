"""Caches resolved schemas on disk, keyed by their text. A missing, damaged or unwritable cache costs only time."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from stepgraph import express
from stepgraph.base.collecting import no_collection
from stepgraph.base.errors import InputError, LimitError
from stepgraph.base.options import Options
from stepgraph.base.text import atomic_write
from stepgraph.base.version import __version__
from stepgraph.express.resolver import resolve_flat
from stepgraph.express.resolver.added_modules import importing_from
from stepgraph.express.resolver.interfaces import merge
from stepgraph.express.resolver.linking import link
from stepgraph.express.schema import Schema
from stepgraph.schemas import codec
from stepgraph.schemas.folders import cache_folder

_MOST_ENTRIES = 64


@dataclass(frozen=True, slots=True)
class SchemaText:
    file: str
    """The file's name in messages."""
    text: str


def load(
    texts: Sequence[SchemaText],
    options: Options,
    name: str | None = None,
    additions: Sequence[SchemaText] = (),
    *,
    tested: bool = False,
) -> Schema:
    """The texts as one schema. `additions` are modules to add to it; what they import is taken from that schema.

    `tested` texts are known to use no undefined name, so the search for one is left out.
    """
    every = [*texts, *additions]
    entry = cache_folder(options) / f"{_key(every, [name, len(additions), options.limits.nesting, tested])}.schema"
    files = tuple(text.file for text in every)
    with no_collection():
        if schema := _read(entry, files, options):
            return schema
        try:
            return _build(texts, additions, name, options, entry, tested)
        except RecursionError:
            raise LimitError("this schema is nested more deeply than Python can follow", files[-1]) from None


@cache
def _code_version() -> str:
    package = Path(express.__file__).parent
    sources = [Path(__file__), Path(codec.__file__), package / "tree.py", package / "predefined.py"]
    sources += sorted([*package.glob("parser/*.py"), *package.glob("resolver/*.py")])
    return __version__ + hashlib.sha256(b"".join(path.read_bytes() for path in sources if path.is_file())).hexdigest()


def _key(texts: Sequence[SchemaText], settings: object) -> str:
    digests = [hashlib.sha256(text.text.encode(errors="surrogatepass")).hexdigest() for text in texts]
    return hashlib.sha256(json.dumps([_code_version(), settings, digests]).encode()).hexdigest()[:40]


def _checksum(entry: Path, payload: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + payload).hexdigest().encode()


def _build(
    texts: Sequence[SchemaText],
    additions: Sequence[SchemaText],
    name: str | None,
    options: Options,
    entry: Path,
    tested: bool,
) -> Schema:
    from stepgraph.express.parser import parse

    own, added = (
        [s for t in group for s in parse(t.text, t.file, limits=options.limits)] for group in (texts, additions)
    )
    if tested:
        flat, _ = merge(own, name)
        schema = link(flat, options.limits)
    else:
        schema, flat = resolve_flat([*own, *importing_from(added, own)], name, options.limits)
    files = tuple(text.file for text in (*texts, *additions))
    with suppress(OSError, InputError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(entry) as stream:
            # Encoded only now, so that a cache that cannot be written costs nothing more.
            payload = codec.encode((files, flat, tuple(schema.faults), tuple(rule.fault for rule in schema.rules())))
            stream.write(_checksum(entry, payload) + b"\n" + payload)
        for old in sorted(entry.parent.glob("*.schema"), key=lambda path: path.stat().st_mtime)[:-_MOST_ENTRIES]:
            old.unlink()
    return schema


def _read(entry: Path, files: tuple[str, ...], options: Options) -> Schema | None:
    try:
        checksum, _, payload = entry.read_bytes().partition(b"\n")
        if checksum != _checksum(entry, payload):
            return None
        earlier_files, flat, faults, rule_faults = codec.decode(payload)
        # The same text may have been cached under another file name.
        current = dict(zip(earlier_files, files, strict=True))
        modules = tuple(replace(module, file=current[module.file]) for module in flat.modules)
        schema = link(replace(flat, modules=modules), options.limits)
        schema.faults = [replace(fault, file=current[fault.file]) for fault in faults]
        for rule, fault in zip(schema.rules(), rule_faults, strict=True):
            rule.fault = fault
    except (OSError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return None
    return schema
