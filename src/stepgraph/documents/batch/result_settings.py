"""All that decides a file's result, other than the file itself."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from stepgraph.base import text
from stepgraph.base.options import Options
from stepgraph.base.version import __version__
from stepgraph.schemas import schema_path
from stepgraph.schemas.folders import installed_folder

_SCHEMA_FILES = {".exp", ".map", ".json"}


@dataclass(frozen=True)
class SchemaFiles:
    """The content of the schemas that a job may use, by `FILE` or `FOLDER/FILE`."""

    given: list[dict[str, bytes]]
    installed: dict[str, bytes]

    @staticmethod
    def read(options: Options) -> SchemaFiles:
        folder = installed_folder(options)
        given = [_content(schema_path(path, options), options) for path in options.schemas]
        return SchemaFiles(given, _content(folder, options) if folder.is_dir() else {})

    def digest(self) -> str:
        groups = [*self.given, self.installed]
        hashes = [{name: hashlib.sha256(data).hexdigest() for name, data in group.items()} for group in groups]
        return hashlib.sha256(json.dumps(hashes).encode()).hexdigest()


def _content(path: Path, options: Options) -> dict[str, bytes]:
    if not path.is_dir():
        return {path.name: text.read_bytes(path, options.limits)}
    files = sorted(file for file in path.iterdir() if file.suffix.lower() in _SCHEMA_FILES and file.is_file())
    return {f"{path.resolve().name}/{file.name}": text.read_bytes(file, options.limits) for file in files}


def fingerprint(options: Options, settings: object) -> str:
    """Changes whenever the same file could give another result. `settings` is the job's own, as JSON data."""
    schemas = SchemaFiles.read(options).digest()
    described = [__version__, options.base, options.encoding, options.limits.rule_steps, schemas, settings]
    described += [options.reqif_id, options.reqif_text, options.measure]
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:32]
