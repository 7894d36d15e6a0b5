"""Adds and removes installed schemas. Each is a copy of its text and a small JSON record."""

from __future__ import annotations

import json
import re
from dataclasses import asdict
from pathlib import Path

from stepgraph.base.errors import InputError
from stepgraph.base.options import Options, PathLike
from stepgraph.base.text import atomic_write
from stepgraph.express.schema import Schema
from stepgraph.schemas.cache import SchemaText
from stepgraph.schemas.folders import installed_folder
from stepgraph.schemas.installed import RememberedSchema, remembered_schemas, serial_numbers
from stepgraph.schemas.library import load_long_form, read_schema_text
from stepgraph.schemas.schema_names import edition_in

__all__ = ["RememberedSchema", "add_schema", "edition_of", "install", "remembered_schemas", "remove_schema"]

_EDITION_IN_NAME = re.compile(r"(?:\d{3}|[_-])(?:e|ed|edition)[_-]?(\d{1,2})(?!\d)", re.IGNORECASE)
_PLAIN_NAME = re.compile(r"\w[\w.-]{0,99}")
_HEAD = 4000
"""Characters at the start of a file in which its own object identifier may stand."""


def edition_of(text: SchemaText, schema: Schema) -> int | None:
    """The edition in the SCHEMA's version, the file's name (`ap242e4`), or an object identifier near the top."""
    module = schema.modules.get(schema.name)
    in_name = _EDITION_IN_NAME.search(Path(text.file).stem)
    declared = edition_in(module.version or "") if module else None
    return declared or (int(in_name[1]) if in_name else edition_in(text.text[:_HEAD]))


def add_schema(
    schema: PathLike, *, name: str | None = None, edition: int | None = None, options: Options | None = None
) -> RememberedSchema:
    """Install an EXPRESS long form, so that a file whose FILE_SCHEMA names it is read with it.

    `name` is by default the file's; giving one that is taken replaces that schema.
    `edition` tells the editions of one schema apart, where neither the text nor the file's name does.
    """
    options = options or Options()
    if name is not None and not _PLAIN_NAME.fullmatch(name):
        raise InputError(f"'{name}' cannot name a schema: use up to 100 letters, digits, dots, hyphens and underscores")
    return install(read_schema_text(schema, options), name, edition, options)


def install(text: SchemaText, name: str | None, edition: int | None, options: Options) -> RememberedSchema:
    """Without a `name`, that of the text's file is taken, with a number if another schema has it."""
    resolved = load_long_form(text, options).vocabulary.schema
    for fault in resolved.faults:
        options.on_warning(fault)
    folder, content = installed_folder(options), text.text.encode(errors="replace")
    entry = RememberedSchema(
        name=name.lower() if name else _free_name(folder, Path(text.file).stem, content),
        schema=resolved.name.upper(),
        edition=edition or edition_of(text, resolved),
        entities=len(resolved.entities),
    )
    record = asdict(entry) | {"order": 1 + max(serial_numbers(options).values(), default=0)}
    folder.mkdir(parents=True, exist_ok=True)
    # Both are written before either takes its place, and the record, which makes the schema visible, comes last.
    with atomic_write(folder / f"{entry.name}.json") as record_file, atomic_write(folder / f"{entry.name}.exp") as copy:
        record_file.write(json.dumps(record, indent=1).encode())
        record_file.flush()
        copy.write(content)
    return entry


def _free_name(folder: Path, stem: str, content: bytes) -> str:
    """A name that no other schema has, since many long forms are called `mim_lf.exp`."""
    name = base = re.sub(r"[^\w.-]+", "_", stem.lower()).lstrip(".-")[:90] or "schema"
    count = 1
    while (taken := folder / f"{name}.exp").exists() and taken.read_bytes() != content:
        count += 1
        name = f"{base}-{count}"
    return name


def remove_schema(name: str, *, options: Options | None = None) -> None:
    """Remove an installed schema, by its name in the list or, if that picks out one, by its SCHEMA name."""
    options = options or Options()
    folder = installed_folder(options)
    names = sorted(record.stem for record in folder.glob("*.json"))
    matches = [known for known in names if known in (name.lower(), name.lower().removesuffix(".exp"))][:1]
    matches = matches or [entry.name for entry in remembered_schemas(options=options) if entry.schema == name.upper()]
    if len(matches) > 1:
        raise InputError(f"several installed schemas are {name}; name one of {', '.join(matches)}")
    if not matches:
        raise InputError(
            f"no installed schema is called '{name}'" + (f"; there are {', '.join(names)}" if names else "")
        )
    for suffix in (".json", ".exp"):
        (folder / (matches[0] + suffix)).unlink(missing_ok=True)
