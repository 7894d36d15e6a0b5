"""What a release wrote still opens, whole. `write.sh` made each archive here with that release's own commands."""

import csv
import io
import re
import shutil
import tarfile
from pathlib import Path

import pytest
import rdflib
from pyoxigraph import parse

import stepgraph
from stepgraph.base import bundled
from stepgraph.facts import DERIVED_PROPERTIES
from stepgraph.rdf.namespaces import SG
from stepgraph.store import relinking
from stepgraph.store.folder import Snapshot
from tests.support import step_text
from tests.web.server.running import serving

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))
GRAPHS = [f"{name}.{level}.ttl" for name in ("pump", "bracket") for level in ("arm", "mim", "both")]


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda archive: archive.name.removesuffix(".tar.xz"))
def archive(request):
    return request.param


@pytest.fixture(scope="module")
def released(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp(archive.name.removesuffix(".tar.xz") + "-")
    with tarfile.open(archive) as packed:
        packed.extractall(folder, filter="data")
    return folder


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def is_first_release(released):
    return released.name.startswith("0.1.")


def quads(store):
    with Snapshot(store) as snapshot:
        return set(snapshot.store)


def test_a_store_is_whole_and_only_gains_derived_facts(archive, tmp_path):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    verdicts = {Path(file.name).name: file.verdict for file in stepgraph.stored_files(tmp_path / "store")}
    assert verdicts.pop("pump-faulty.stp") == "violations"
    assert verdicts == {path.name: "conforms" for path in tmp_path.glob("inputs/*") if "faulty" not in path.name}
    before = quads(tmp_path / "store")
    assert [{"n": str(len(before))}] == rows((tmp_path / "triples.csv").read_text())
    assert stepgraph.query(named="bom", store=tmp_path / "store")
    after = quads(tmp_path / "store")
    assert after > before
    assert {str(quad.predicate) for quad in after - before} <= {
        *DERIVED_PROPERTIES,
        f"<{SG}hasFacts>",
        f"<{SG}derivedFrom>",
    }


def test_an_upgrade_that_fails_leaves_the_store_as_it_was(archive, tmp_path, monkeypatch):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    before, derived, derive = quads(tmp_path / "store"), [], relinking.lacking_facts

    def failing(dataset, graph):
        if derived:
            raise KeyboardInterrupt
        derived.append(graph)
        return derive(dataset, graph)

    monkeypatch.setattr(relinking, "lacking_facts", failing)
    with pytest.raises(KeyboardInterrupt):
        stepgraph.load(tmp_path / "inputs", tmp_path / "store")
    assert quads(tmp_path / "store") == before


def assert_same_rows(result, released, name, only_file=""):
    text = (released / f"answers/{name}.csv").read_text(encoding="utf-8")
    columns = text.splitlines()[0].split(",")
    assert list(result.columns[: len(columns)]) == columns, name
    expected = [row for row in rows(text) if row.get("file", "").endswith(only_file)]
    assert [{column: row[column] for column in columns} for row in rows(result.render("csv"))] == expected, name


def test_its_named_queries_give_the_same_rows_with_the_same_columns_first(released):
    answers = sorted(released.glob("answers/*.csv"))
    assert len(answers) == (12 if is_first_release(released) else 20)
    for answer in answers:
        assert_same_rows(stepgraph.query(named=answer.stem, store=released / "store"), released, answer.stem)


@pytest.mark.parametrize("name", ["tolerances", "placements", "bodies", "mass-properties"])
def test_a_query_says_so_if_older_data_cannot_answer_it(released, name):
    for place in ({"store": released / "store"}, {"inputs": released / "bracket.arm.ttl"}):
        warnings = []
        stepgraph.query(named=name, options=stepgraph.Options(on_warning=warnings.append), **place)
        assert any("stepgraph 0.1" in warning.message for warning in warnings) is is_first_release(released)


def test_its_pages_answer(released):
    things = "SELECT ?x { VALUES ?c { sg:File arm:Product arm:Product_class arm:Class } ?x a ?c }"
    with serving("--store", released / "store") as server:
        pages = server.query(things).column("x")
        assert len(pages) > 15
        for page in ["", "search?q=casing", *pages]:
            assert server.get(page, Accept="text/html").status == 200, page
        faulty = next(page for page in pages if re.search(r"pump-faulty-\w+$", page))
        assert "WR1" in server.get(faulty, Accept="text/html").text


def test_it_takes_more_files_and_gives_them_up(released, tmp_path):
    store = shutil.copytree(released / "store", tmp_path / "store")
    before = stepgraph.query(named="bom", store=store).render("csv")
    (tmp_path / "new.stp").write_text(
        step_text("#1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');#3=PRODUCT('N','',$,(#2));")
    )
    assert len(stepgraph.load(tmp_path / "new.stp", store).added) == 1
    assert len(stepgraph.stored_files(store)) == len(list(released.glob("inputs/*"))) + 1
    stepgraph.unload("new.stp", store)
    assert stepgraph.query(named="bom", store=store).render("csv") == before
    assert len(stepgraph.load(released / "inputs/bracket.stp", store).replaced) == 1
    assert stepgraph.query(named="bodies", store=store)


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph_is_read_whole_and_is_still_sound(released, name):
    level = name.split(".")[1]
    assert set(rdflib.Graph().parse(released / name).predicates()) <= set(
        stepgraph.to_graph(released / name, level=level).predicates()
    )
    report = stepgraph.check(released / name)
    assert (report.errors, [found for found in report.findings if found.severity == "violation"]) == ([], [])
    source = released / "inputs" / f"{name.split('.')[0]}.stp"
    bills = (stepgraph.query(file, named="bom-totals") for file in (released / name, source))
    assert [(row["part"], row["quantity"]) for row in next(bills)] == [
        (row["part"], row["quantity"]) for row in next(bills)
    ]
    assert stepgraph.diff(released / name, source) == []


@pytest.mark.parametrize("name", ["pump", "bracket"])
def test_a_lossless_graph_gives_its_file_back(released, tmp_path, name):
    stepgraph.export(released / f"{name}.mim.ttl", tmp_path / f"{name}.stp")
    again, source = (
        stepgraph.to_graph(folder / f"{name}.stp", level="mim") for folder in (tmp_path, released / "inputs")
    )
    assert len(again) == len(source)
    assert stepgraph.diff(tmp_path / f"{name}.stp", released / "inputs" / f"{name}.stp") == []


def test_a_baseline_accepts_what_it_accepted(released):
    report = stepgraph.check(released / "inputs", baseline=released / "baseline.json")
    assert (report.findings, report.baselined) == ([], 3)


def test_an_installed_schema_is_still_used(released, tmp_path):
    options = stepgraph.Options(home=released / "home")
    assert [schema.name for schema in stepgraph.remembered_schemas(options=options)] == ["shop"]
    (tmp_path / "a.stp").write_text(step_text("#1=TOOL(-1.);", "SHOP"))
    assert [found.rule for found in stepgraph.check(tmp_path / "a.stp", options=options).findings] == ["tool.WR1"]


def test_each_iri_of_its_ontology_and_shapes_is_still_described(released):
    files = [*bundled.ONTOLOGY.rglob("*.ttl"), *bundled.SHAPES.rglob("*.ttl")]
    described = {quad.subject.value for file in files for quad in parse(path=file)}
    iris = set((released / "iris.txt").read_text().split())
    assert len(iris) > 2000
    assert iris - described == set()
