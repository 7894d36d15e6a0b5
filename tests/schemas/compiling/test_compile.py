import csv
import re
import sys
from concurrent.futures import wait

import pyoxigraph as ox
import pytest

from stepgraph import InputError, Options
from stepgraph.base.workers import Worker
from stepgraph.schemas.compiling import compile_schema, rule_compiling
from stepgraph.schemas.compiling.coverage import coverage_page
from stepgraph.schemas.compiling.published import published_files, stale_files
from tests.support import EXAMPLES, ROOT, run

SCHEMA = """SCHEMA Shop;
FUNCTION halts(n : INTEGER) : BOOLEAN;
  REPEAT WHILE n > 1; IF ODD(n) THEN n := 3 * n + 1; ELSE n := n DIV 2; END_IF; END_REPEAT;
  RETURN (n = 1);
END_FUNCTION;
ENTITY Shelf;
  slots : INTEGER;
WHERE
  wr1 : slots > 0;
  wr2 : halts(slots);
  wr3 : slots > ;
END_ENTITY;
ENTITY Bin SUBTYPE OF (Shelf Box); END_ENTITY;
END_SCHEMA;"""


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "shop.exp").write_text(SCHEMA)
    return tmp_path / "shop.exp"


def test_faults_are_warnings_and_the_rest_is_compiled(shop, tmp_path):
    done = run("compile", "shop.exp", "-o", "out/new", cwd=tmp_path)
    assert done.returncode == 0
    assert "warning: shop.exp:11:17: Shelf.WR3: expected an expression" in done.stderr
    out = tmp_path / "out" / "new"
    with (out / "shop.rules.tsv").open() as table:
        statuses = [(row["rule"], row["status"], bool(row["reason"])) for row in csv.DictReader(table, delimiter="\t")]
    assert statuses == [
        ("Shelf.WR1", "portable", False),
        ("Shelf.WR2", "needs the evaluator", True),
        ("Shelf.WR3", "cannot run", True),
    ]
    subjects = {
        name: {quad.subject.value for quad in ox.parse(path=out / name)} for name in ("shop.ttl", "shop.shapes.ttl")
    }
    assert "https://w3id.org/stepgraph/schema/shop#Bin" in subjects["shop.ttl"]
    assert any(subject.endswith("Shelf.WR3") for subject in subjects["shop.shapes.ttl"])


def test_the_output_is_reproducible(shop, tmp_path):
    (first,), (second,) = (compile_schema(shop, tmp_path / name) for name in "ab")
    assert [path.read_bytes() for path in first.files] == [path.read_bytes() for path in second.files]


def test_a_second_process_gives_what_this_one_would(shop, tmp_path, monkeypatch):
    (alone,) = compile_schema(shop, tmp_path / "alone")
    submit, futures = Worker.submit, []
    monkeypatch.setattr(rule_compiling, "FEWEST_RULES", 1)
    monkeypatch.setattr(rule_compiling, "cores", lambda: 2)
    monkeypatch.setattr(Worker, "submit", lambda *arguments: futures.append(submit(*arguments)) or futures[-1])
    monkeypatch.setattr(rule_compiling, "compiled_rule", None)
    waiting = Options(on_progress=lambda task, *_: task == "Compiling rules" and wait(futures, 120))
    (helped,) = compile_schema(shop, tmp_path / "helped", options=waiting)
    assert [path.read_bytes() for path in helped.files] == [path.read_bytes() for path in alone.files]


def test_a_second_process_that_cannot_start_is_not_missed(shop, tmp_path, monkeypatch):
    monkeypatch.setattr(rule_compiling, "FEWEST_RULES", 1)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    assert compile_schema(shop, tmp_path / "out")[0].portable_rules == 1


def test_standard_input(tmp_path):
    done = run("compile", "-", "-o", tmp_path, stdin=SCHEMA)
    assert "<stdin>:11:17" in done.stderr
    assert (tmp_path / "shop.ttl").is_file()


def test_the_output_must_be_a_folder(shop):
    with pytest.raises(InputError, match="must be a folder"):
        compile_schema(shop, shop)


def test_an_own_module_compiles_at_both_levels(tmp_path):
    arm, mim = compile_schema(EXAMPLES / "own-module", tmp_path, options=Options())
    assert "arm:Service_kit\n" in arm.files[0].read_text(encoding="utf-8")
    assert "mim:service_kit.hours" in mim.files[2].read_text(encoding="utf-8")


def test_the_coverage_page(shop):
    page = coverage_page([shop])
    assert "| `shop.exp` | 2 | 3 | 1 | 33.3% | 1 | 1 |" in page
    assert "| `shop.exp` | 3 | 1 | 33.3% |" in page
    main, arm, mim = map(float, re.findall(r"(?m)^\| (?:the|bundled) [^|]+\|[^|]+\|[^|]+\| ([\d.]+)% \|$", page))
    assert main == 100 and min(arm, mim) > 75


def test_the_published_files_are_current():
    assert stale_files(ROOT, published_files()) == [], "run: python -m stepgraph.schemas.compiling.published"


def test_changed_missing_and_left_over_files_are_stale(tmp_path):
    (tmp_path / "shapes").mkdir()
    for name in ("same.arm.ttl", "changed.arm.ttl", "left.mim.ttl", "advice.ttl"):
        (tmp_path / "shapes" / name).write_bytes(b"old")
    files = {"shapes/same.arm.ttl": b"old", "shapes/changed.arm.ttl": b"new", "shapes/missing.arm.ttl": b"new"}
    assert stale_files(tmp_path, files) == ["shapes/changed.arm.ttl", "shapes/left.mim.ttl", "shapes/missing.arm.ttl"]


def test_the_published_shapes_can_be_concatenated():
    texts = [path.read_bytes() for path in sorted((ROOT / "shapes").glob("*.ttl"))]

    def named(text):
        quads = ox.parse(text, ox.RdfFormat.TURTLE)
        return {(quad.subject, quad.predicate) for quad in quads if isinstance(quad.subject, ox.NamedNode)}

    assert len(texts) > 10
    assert named(b"".join(texts)) == set().union(*map(named, texts))
