"""Which schemas are installed, and which of them a name such as `ap242` stands for."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from pathlib import Path

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options, PathLike
from stepgraph.schemas.fetchable import fetchable_schemas
from stepgraph.schemas.folders import installed_folder


@dataclass(frozen=True, slots=True, kw_only=True)
class RememberedSchema:
    """A schema that FILE_SCHEMA can select."""

    name: str
    """Its name in the list, and for `--schema` and `schema remove`."""
    schema: str
    """Its SCHEMA name, in upper case."""
    edition: int | None
    entities: int


def remembered_schemas(*, options: Options | None = None) -> list[RememberedSchema]:
    """The installed schemas, in the order in which they were added."""
    return list(serial_numbers(options or Options()))


def serial_numbers(options: Options) -> dict[RememberedSchema, int]:
    """Each installed schema with the number that orders it."""
    found = {}
    for record in sorted(installed_folder(options).glob("*.json")):
        try:
            data = json.loads(record.read_bytes())
            edition = None if data["edition"] is None else int(data["edition"])
            record.with_suffix(".exp").stat()
            entry = RememberedSchema(
                name=record.stem, schema=str(data["schema"]), edition=edition, entities=int(data["entities"])
            )
            found[entry] = int(data["order"])
        except (OSError, ValueError, TypeError, KeyError):
            cause = f"this installed schema is damaged and is ignored; run 'stepgraph schema remove {record.stem}'"
            options.on_warning(Diagnostic(cause, str(record)))
    return dict(sorted(found.items(), key=lambda item: item[1]))


def installed_file(entry: RememberedSchema, options: Options) -> Path:
    return installed_folder(options) / f"{entry.name}.exp"


def installed_by_name(given: PathLike, options: Options) -> RememberedSchema | None:
    """The installed schema that `--schema NAME` means; `None` if it is a path. A file of that name comes first."""
    name = str(given).lower()
    if name == "-" or Path(given).name != str(given) or os.path.lexists(given):
        return None
    entries = remembered_schemas(options=options)
    matches = [entry for entry in entries if entry.name == name]
    if not matches and (wanted := fetchable_schemas().get(name)):
        matches = [entry for entry in entries if wanted.is_met_by(entry.schema, entry.edition)]
        if not matches:
            raise InputError(f"the schema {name} is not installed; run 'stepgraph schema fetch {name}'")
    return max(reversed(matches), key=lambda entry: entry.edition or 0, default=None)


def schema_path(given: PathLike, options: Options) -> Path:
    """The file or folder behind one of `options.schemas`."""
    entry = installed_by_name(given, options)
    return installed_file(entry, options) if entry else Path(given)
