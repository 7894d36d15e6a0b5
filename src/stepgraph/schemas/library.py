"""Loads schemas, each once in a process: the bundled ones, long forms, and either with a user's modules added."""

from __future__ import annotations

import stat
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from stepgraph.base import bundled
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.limits import Limits
from stepgraph.base.options import Options, PathLike
from stepgraph.base.text import decode_text, read_bytes, read_stream, unpack
from stepgraph.express.schema import Schema
from stepgraph.rdf.vocabulary import Level, Vocabulary
from stepgraph.schemas import cache as disk
from stepgraph.schemas.cache import SchemaText
from stepgraph.schemas.installed import RememberedSchema, installed_by_name, installed_file
from stepgraph.schemas.schema_names import SchemaName, level_by_content

_BUNDLED_PATTERNS = {"arm": ("*/arm.exp",), "mim": ("resources/*.exp", "*/mim.exp")}
_loaded: dict[Level, Vocabulary] = {}


@dataclass(frozen=True, slots=True)
class OwnModule:
    """A folder with arm.exp, mim.exp and mapping tables."""

    name: str
    arm: SchemaText
    mim: SchemaText | None
    tables: tuple[Path, ...]
    table_texts: tuple[str, ...]
    """Compared like the other fields, so that editing a table makes the module load again."""


def read_schema_text(path: PathLike, options: Options) -> SchemaText:
    """`-` is standard input, and a name that is no file may be that of an installed schema."""
    if entry := installed_by_name(path, options):
        return installed_text(entry, options)
    text, warnings = _read(str(path), None if str(path) == "-" else _version(path), options.encoding, options.limits)
    while warnings:
        options.on_warning(warnings.pop(0))
    return text


def installed_text(entry: RememberedSchema, options: Options) -> SchemaText:
    return read_schema_text(installed_file(entry, options), Options(encoding="utf-8", limits=options.limits))


def _version(path: PathLike) -> tuple[int, ...]:
    """A key that changes when the file does."""
    try:
        status = Path(path).stat()
    except OSError as error:
        raise InputError(f"this schema cannot be read: {error.strerror}", str(path)) from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError("this is a folder, not an EXPRESS file", str(path))
    # A pipe can be read only once, and its time stamps change as it is read.
    return (status.st_ino, *((status.st_mtime_ns, status.st_size) if stat.S_ISREG(status.st_mode) else ()))


@lru_cache(maxsize=64)
def _read(path: str, version: object, encoding: str | None, limits: Limits) -> tuple[SchemaText, list[Diagnostic]]:
    name = "<stdin>" if path == "-" else path
    data = read_stream(sys.stdin.buffer, name, limits) if path == "-" else read_bytes(Path(path), limits)
    text, warnings = decode_text(unpack(data, name, limits), name, encoding)
    return SchemaText(name, text), list(warnings)


def read_own_module(folder: PathLike, options: Options) -> OwnModule:
    files = {path.name.lower(): path for path in sorted(Path(folder).iterdir())}
    if "arm.exp" not in files:
        raise InputError("a module's folder holds arm.exp, mim.exp and a .map table; this has no arm.exp", str(folder))
    tables = tuple(path for name, path in files.items() if name.endswith(".map"))
    texts = [read_schema_text(table, options) for table in tables]
    if empty := next((table for table in texts if not table.text.strip()), None):
        raise InputError("the file is empty", empty.file)
    return OwnModule(
        Path(folder).resolve().name,
        read_schema_text(files["arm.exp"], options),
        read_schema_text(files["mim.exp"], options) if "mim.exp" in files else None,
        tables,
        tuple(table.text for table in texts),
    )


def module_texts(modules: Sequence[OwnModule], level: Level) -> tuple[SchemaText, ...]:
    return tuple(filter(None, (module.arm if level == "arm" else module.mim for module in modules)))


@cache
def _bundled_texts(level: Level) -> tuple[SchemaText, ...]:
    paths = (path for pattern in _BUNDLED_PATTERNS[level] for path in bundled.ONTOLOGY.glob(pattern))
    named = sorted(("/".join(path.parts[-3:]), path) for path in paths)
    return tuple(SchemaText(name, path.read_text(encoding="utf-8")) for name, path in named)


@cache
def _short_names() -> dict[str, str]:
    lines = (bundled.ONTOLOGY / "short-names.txt").read_text(encoding="utf-8").lower().splitlines()
    return dict(line.split() for line in lines if line.strip() and not line.startswith("#"))


def _bundled(level: Level, home: PathLike | None = None) -> Vocabulary:
    if level not in _loaded:
        schema = disk.load(_bundled_texts(level), Options(home=home), f"stepgraph_{level}", tested=True)
        _loaded.setdefault(level, _vocabulary(schema, level, published=False))
    return _loaded[level]


def bundled_arm() -> Vocabulary:
    return _bundled("arm")


def bundled_mim() -> Vocabulary:
    return _bundled("mim")


def bundled_with(modules: Sequence[OwnModule], level: Level, options: Options) -> Vocabulary:
    own = module_texts(modules, level)
    if not own:
        return _bundled(level, options.home)
    return _load((*_bundled_texts(level), *own), (), f"stepgraph_{level}", level, options.limits, _home(options))


def _vocabulary(schema: Schema, level: Level | None, *, published: bool = True) -> Vocabulary:
    if level == "arm":
        return Vocabulary(schema, level, published=bundled_arm() if published else None)
    if level == "mim":
        schema.short_names |= {short: name for short, name in _short_names().items() if short not in schema.entities}
    return Vocabulary(schema, "mim", step=level == "mim")


def _home(options: Options) -> Path | None:
    return Path(options.home) if options.home else None


@lru_cache(maxsize=12)
def _load(
    texts: tuple[SchemaText, ...],
    additions: tuple[SchemaText, ...],
    name: str | None,
    level: Level | None,
    limits: Limits,
    home: Path | None,
) -> Vocabulary:
    schema = disk.load(texts, Options(limits=limits, home=home), name, additions)
    return _vocabulary(schema, level or level_by_content(schema.entities) or SchemaName(schema.name).level)


@dataclass(frozen=True, slots=True)
class LongForm:
    """One file's schema, together with the texts of whatever it imports."""

    texts: tuple[SchemaText, ...]
    vocabulary: Vocabulary

    def with_modules(self, modules: Sequence[OwnModule], options: Options) -> Vocabulary:
        own, level = module_texts(modules, self.vocabulary.level), self.vocabulary.level
        if not own or self.vocabulary.prefix != level:
            return self.vocabulary
        return _load(self.texts, own, self.vocabulary.schema.name, level, options.limits, _home(options))

    def with_bundled(self, modules: Sequence[OwnModule], options: Options, *, bundled_first: bool) -> Schema:
        """This MIM, the bundled one and the modules' as one schema, in which any mapping table finds its entities.

        Where two declare one name, the long form's declaration holds unless `bundled_first`.
        """
        first, second = (_bundled_texts("mim"), self.texts) if bundled_first else (self.texts, _bundled_texts("mim"))
        additions = (*second, *module_texts(modules, "mim"))
        return _load(first, additions, "stepgraph_mim", "mim", options.limits, _home(options)).schema


def load_long_form(text: SchemaText, options: Options, others: Sequence[SchemaText] = ()) -> LongForm:
    """What the schema imports is looked for in `others`, and then among the bundled modules."""

    def alone(one: SchemaText) -> Vocabulary:
        return _load((one,), (), None, None, options.limits, _home(options))

    vocabulary = alone(text)
    modules = vocabulary.schema.modules
    wanted = [name for module in modules.values() for name in module.imports if name not in modules]
    if not wanted:
        return LongForm((text,), vocabulary)
    files = {other.file: other for other in (*_bundled_texts("arm"), *_bundled_texts("mim"), *others)}
    sources = [bundled_arm(), bundled_mim(), *map(alone, others)]
    known = {name: module for source in sources for name, module in source.schema.modules.items()}
    for name in wanted:
        imports = known[name].imports if name in known else ()
        wanted += [imported for imported in imports if imported not in wanted and imported not in modules]
    texts = (*dict.fromkeys(files[known[name].file] for name in wanted if name in known), text)
    level = vocabulary.level if vocabulary.prefix == vocabulary.level else None
    return LongForm(texts, _load(texts, (), vocabulary.schema.name, level, options.limits, _home(options)))


def load_vocabulary(path: PathLike, options: Options | None = None) -> Vocabulary:
    """The schema in an EXPRESS file. It may import from the bundled modules and from `options.schemas`."""
    options = options or Options()
    others = [read_schema_text(other, options) for other in options.schemas if not Path(other).is_dir()]
    return load_long_form(read_schema_text(path, options), options, others).vocabulary
