"""Writes docs/rule-coverage.md. Run it as `python -m stepgraph.schemas.compiling.coverage FOLDER`."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from stepgraph import schemas
from stepgraph.base.options import Options
from stepgraph.express.schema import Rule
from stepgraph.rdf.shacl.generator import CompiledRule
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.schemas.compiling.rule_compiling import compiling_rules

_MOST_REASONS = 10
_MAIN_PARTS = ("1040", "1108", "1114", "1140", "1761")
_ABOUT_CORE = (
    "[The rule compiler](rule-compiler.md#what-becomes-shacl-core) says which rules these are. "
    "Attributes and subtypes are always checked in Core, and UNIQUE rules never are.\n"
)
_INTRODUCTION = """\
# Rule coverage

How each schema's WHERE, UNIQUE and global rules are checked. Each labelled clause counts as one rule.

| status | meaning |
|---|---|
| portable | It compiles to SHACL, in Core or with SPARQL. An engine with SHACL-SPARQL can check it. |
| Core | It is portable and needs no SPARQL, so every SHACL engine can check it. |
| evaluator | `shacl-check` runs it on the EXPRESS evaluator. Its shape is only marked `sg:needsStepgraph`. |
| cannot run | It, or something that it uses, is ill-formed. `shacl-check` lists it as not checked. |

`stepgraph compile` gives the status and the reason for [each rule](schemas.md#compiling-a-schema) of any schema.
This page is generated from a folder of long forms, which are not part of stepgraph:

```sh
python -m stepgraph.schemas.compiling.coverage FOLDER > docs/rule-coverage.md
```
"""


def _table(header: str, alignment: str, rows: Iterable[Iterable[object]]) -> str:
    lines = (" | ".join(f"{c:,}" if isinstance(c, int) else str(c).replace("|", "\\|") for c in row) for row in rows)
    return f"| {header} |\n|{alignment}|\n" + "".join(f"| {line} |\n" for line in lines)


def _share(part: int, whole: int) -> str:
    """Rounded down, so that 100% means all."""
    return f"{part * 1000 // whole / 10}%" if whole else "-"


def _row(name: str, vocabulary: Vocabulary, compiled: dict[Rule, CompiledRule]) -> list[object]:
    counts, entities = Counter(each.status for each in compiled.values()), len(vocabulary.schema.entities)
    portable = counts["portable"], _share(counts["portable"], len(compiled))
    return [name, entities, len(compiled), *portable, counts["evaluator"], counts["faulty"]]


def _core_row(name: str, compiled: Iterable[tuple[Rule, CompiledRule]]) -> list[object]:
    are_core = [each.is_core for rule, each in compiled if rule.kind == "where"]
    return [name, len(are_core), sum(are_core), _share(sum(are_core), len(are_core))]


def _schemas(long_forms: Iterable[Path]) -> Iterator[tuple[str, Vocabulary, Path | None]]:
    yield "bundled ARM", schemas.bundled_arm(), None
    yield "bundled MIM", schemas.bundled_mim(), None
    yield from ((f"`{path.name}`", schemas.load_vocabulary(path), path) for path in long_forms)


def coverage_page(long_forms: Iterable[Path]) -> str:
    rows, core_rows, reasons = [], [], Counter[str]()
    of_main_modules: list[tuple[Rule, CompiledRule]] = []
    for name, vocabulary, path in _schemas(long_forms):
        with compiling_rules(vocabulary, path, Options()) as finish:
            compiled = finish()
        rows.append(_row(name, vocabulary, compiled))
        core_rows.append(_core_row(name, compiled.items()))
        reasons.update(each.reason for each in compiled.values() if each.status == "evaluator")
        if path is None:
            parts = {rule: vocabulary.schema.note(rule.owner.module).fields.get("part") for rule in compiled}
            of_main_modules += [(rule, each) for rule, each in compiled.items() if parts[rule] in _MAIN_PARTS]
    core_rows.insert(0, _core_row("the [five main modules](modules/README.md), ARM and MIM", of_main_modules))
    header = "schema | entities | rules | portable | share | evaluator | cannot run"
    sections = [_INTRODUCTION, "## By schema\n", _table(header, "---" + "|--:" * 6, rows)]
    sections += ["## WHERE rules in SHACL Core\n", _ABOUT_CORE]
    sections.append(_table("schema | WHERE rules | Core | share", "---" + "|--:" * 3, core_rows))
    if reasons:
        sections += ["## Why a rule needs the evaluator\n", "The commonest reasons, over all the schemas above.\n"]
        sections.append(_table("reason | rules", "---|--:", reasons.most_common(_MOST_REASONS)))
    return "\n".join(sections)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_dir():
        sys.exit("usage: python -m stepgraph.schemas.compiling.coverage FOLDER")
    sys.stdout.buffer.write(
        coverage_page(sorted(Path(sys.argv[1]).glob("*.exp"), key=lambda p: p.name.lower())).encode()
    )
