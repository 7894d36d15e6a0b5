"""One schema's ontology, shapes and table of rules, written to a folder."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from stepgraph import schemas
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options, PathLike
from stepgraph.base.text import atomic_write
from stepgraph.express.schema import Rule
from stepgraph.rdf.owl import ontology_turtle, rdf_xml
from stepgraph.rdf.shacl.generator import CompiledRule, shapes_turtle
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.schemas.compiling.rule_compiling import compiling_rules
from stepgraph.schemas.library import bundled_with, read_own_module

if TYPE_CHECKING:
    from stepgraph.mapping import Extra

_STATUSES = {"portable": "portable", "evaluator": "needs the evaluator", "faulty": "cannot run"}


@dataclass(frozen=True, slots=True, kw_only=True)
class CompileResult:
    """What `compile_schema` made of one schema."""

    schema: str
    namespace: str
    entities: int
    types: int
    portable_rules: int
    """The number of rules that any SHACL engine can check."""
    evaluated_rules: int
    """The number of rules that need stepgraph's evaluator."""
    faulty_rules: int
    """The number of rules that cannot run, because they or something that they use is ill-formed."""
    faults: tuple[Diagnostic, ...]
    """What is wrong in its declarations."""
    files: tuple[Path, ...]
    """The files that were written."""


def compile_schema(schema: PathLike, output: PathLike, *, options: Options | None = None) -> list[CompileResult]:
    """Write the OWL, the SHACL and the table of rules of an EXPRESS file into the folder `output`.

    There is one result for a file, and two for the folder of your own module: the ARM and the MIM, each with the
    bundled modules. A faulty declaration is a warning and does not stop the rest.
    """
    options, folder = options or Options(), Path(output)
    if folder.exists() and not folder.is_dir():
        raise InputError("the output must be a folder, but this is a file", str(output))
    if not Path(schema).is_dir():
        vocabulary = schemas.load_vocabulary(schema, options)
        return [_compile(vocabulary, vocabulary.schema.name, folder, options, source=Path(schema))]
    folders = dict.fromkeys(Path(path) for path in (*options.schemas, schema) if Path(path).is_dir())
    modules = tuple(read_own_module(path, options) for path in folders)
    arm, mim = bundled_with(modules, "arm", options), bundled_with(modules, "mim", options)
    model = schemas.select([], replace(options, schemas=[*options.schemas, schema]), level="mim")
    compiled_mim = _compile(mim, "mim", folder, options)
    return [_compile(arm, "arm", folder, options, model.mappings.extras), compiled_mim]


def _compile(
    vocabulary: Vocabulary,
    stem: str,
    folder: Path,
    options: Options,
    extras: Iterable[Extra] = (),
    source: Path | None = None,
) -> CompileResult:
    schema = vocabulary.schema
    for fault in schema.faults:
        options.on_warning(fault)
    folder.mkdir(parents=True, exist_ok=True)
    with compiling_rules(vocabulary, source, options) as finish:
        ontology = ontology_turtle(vocabulary, extras=extras)
        xml = rdf_xml(ontology)
        compiled = finish()
    contents = {
        folder / f"{stem}.ttl": ontology.encode(),
        folder / f"{stem}.owl": xml,
        folder / f"{stem}.shapes.ttl": shapes_turtle(vocabulary, compiled=compiled).encode(),
        folder / f"{stem}.rules.tsv": _rule_table(compiled).encode(),
    }
    for path, content in contents.items():
        with atomic_write(path) as stream:
            stream.write(content)
    counts = Counter(each.status for each in compiled.values())
    return CompileResult(
        schema=schema.modules[schema.name].label if schema.name in schema.modules else vocabulary.level.upper(),
        namespace=vocabulary.namespace,
        entities=len(schema.entities),
        types=len(schema.types),
        portable_rules=counts["portable"],
        evaluated_rules=counts["evaluator"],
        faulty_rules=counts["faulty"],
        faults=tuple(schema.faults),
        files=tuple(contents),
    )


def _rule_table(compiled: dict[Rule, CompiledRule]) -> str:
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(("rule", "kind", "line", "status", "reason"))
    table.writerows((r.id, r.kind, r.line, _STATUSES[each.status], each.reason) for r, each in compiled.items())
    return text.getvalue()
