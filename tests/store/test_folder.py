import hashlib
import json
import shutil
from contextlib import closing, suppress

import pyoxigraph
import pytest

from stepgraph import Options, StoreError, check, convert, load, query, render_report, stored_files, unload
from stepgraph.base.progress import unreported
from stepgraph.store.bulk_writing import BulkWriter
from stepgraph.store.file_graph import Chunk
from stepgraph.store.folder import Snapshot
from stepgraph.store.opening import open_writer
from tests.product.assemblies import write_assembly
from tests.support import EXAMPLES, run


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


def ids(store):
    return [row["id"] for row in query(sparql="SELECT ?id { ?p a arm:Part ; arm:id ?id } ORDER BY ?id", store=store)]


def tally(inputs, store, **details):
    report = load(inputs, store, **{"check": False} | details)
    return len(report.added), len(report.replaced), len(report.unchanged), len(report.errors)


def test_a_file_keeps_its_provenance_verdict_and_findings(store):
    faulty = EXAMPLES / "pump-faulty.stp"
    load([faulty, EXAMPLES / "pump.stp"], store)
    first, second = stored_files(store)
    assert (first.path, first.checksum) == (str(faulty), hashlib.sha256(faulty.read_bytes()).hexdigest())
    assert (first.verdict, first.violations > 0, second.verdict) == ("violations", True, "conforms")
    rules = f"SELECT ?rule {{ GRAPH <{first.graph}> {{ ?f sg:fileSchema ?s ; sg:report/sh:result/sg:rule ?rule }} }}"
    assert "configured_effectivity_assignment.WR3" in {row["rule"] for row in query(sparql=rules, store=store)}
    assert [row["verdict"] for row in query(named="files", store=store)] == ["violations", "conforms"]


def test_unchanged_is_skipped_and_changed_replaced_whole(tmp_path, store):
    write_assembly(tmp_path / "in/a.stp", [("A", "OLD")])
    write_assembly(tmp_path / "in/b.stp", parts=["B"])
    assert tally(tmp_path / "in", store) == (2, 0, 0, 0)
    assert tally(tmp_path / "in/../in", store) == (0, 0, 2, 0)
    write_assembly(tmp_path / "in/a.stp", [("A", "NEW")])
    assert tally(tmp_path / "in", store) == (0, 1, 1, 0)
    assert ids(store) == ["A", "B", "NEW"]
    with Snapshot(store) as snapshot:
        assert {graph.value for graph in snapshot.store.named_graphs()} == {
            "https://stepgraph.example/dataset",
            *(file.graph for file in stored_files(store)),
        }
    assert [path.name for path in (store / "snapshots").iterdir()] == ["2"]


def test_other_settings_replace_a_file_in_its_own_graph(tmp_path, store):
    file = write_assembly(tmp_path / "a.stp", parts=["A"])
    mim, warnings = "ASK { ?x a mim:product }", []
    for level in ("both", "arm"):
        load(file, store, level=level, check=False)
        assert query(sparql=mim, store=store, options=Options(on_warning=warnings.append)).answer is (level == "both")
    assert ["--level both" in warning.message for warning in warnings] == [True]
    assert len(stored_files(store)) == 1


def test_identical_files_at_two_paths_stay_apart_whatever_the_order(tmp_path, store):
    a, b, c = (write_assembly(tmp_path / folder / "x.stp", parts=["X"]) for folder in "abc")
    assert [tally(inputs, store) for inputs in (b, [a, b], [c, a, b])] == [(1, 0, 0, 0), (1, 0, 1, 0), (1, 0, 2, 0)]
    assert tally([a, b, c], store, level="both") == (0, 3, 0, 0)
    assert ids(store) == ["X"] * 3
    unload(a, store)
    assert ([file.path for file in stored_files(store)], ids(store)) == ([str(b), str(c)], ["X"] * 2)


def test_a_moved_file_is_not_loaded_twice(tmp_path, store):
    load(write_assembly(tmp_path / "old/x.stp", parts=["X"]), store, check=False)
    (tmp_path / "old").rename(tmp_path / "new")
    assert tally(tmp_path / "new", store) == (0, 1, 0, 0)
    assert [file.path for file in stored_files(store)] == [str(tmp_path / "new/x.stp")]


def test_a_bad_file_is_reported_and_keeps_its_last_good_version(tmp_path, store):
    file = write_assembly(tmp_path / "in/a.stp", parts=["A"])
    load(file, store, check=False)
    file.write_text(file.read_text()[:300])
    write_assembly(tmp_path / "in/b.stp", parts=["B"])
    done = run("load", tmp_path / "in", "--store", store, "--no-check", "--jobs", 2)
    assert (done.returncode, done.stdout) == (2, "1 added, 0 replaced, 0 unchanged, 1 failed\n")
    assert "a.stp" in done.stderr
    assert ids(store) == ["A", "B"]


def test_an_assembly_loaded_file_by_file_is_one_bill(tmp_path, store):
    load(write_assembly(tmp_path / "a.stp", [("A", "B")], files={"B": "b.stp"}), store, check=False)
    assert [row["missing"] for row in query(named="missing-files", store=store)] == ["b.stp"]
    load(write_assembly(tmp_path / "b.stp", [("B", "C")]), store, check=False)
    assert [(row["level"], row["part"]) for row in query(named="bom", store=store)] == [(0, "A"), (1, "B"), (2, "C")]


def test_rdf_loads_too(tmp_path, store):
    convert(write_assembly(tmp_path / "a.stp", parts=["A"]), tmp_path / "a.ttl")
    assert [tally(tmp_path / "a.ttl", store) for _ in range(2)] == [(1, 0, 0, 0), (0, 0, 1, 0)]
    assert ids(store) == ["A"]


def test_removing_by_name_folder_and_graph(tmp_path, store):
    for path in ("one/a.stp", "two/a.stp", "two/b.stp", "three/c.stp"):
        write_assembly(tmp_path / "in" / path, parts=[path])
    load(tmp_path / "in", store, check=False)
    for names, message in (
        (["a.stp"], "could be any of"),
        (["c.stp", "d.stp"], "has no file 'd.stp'"),
        ([""], "no file"),
    ):
        with pytest.raises(StoreError, match=message):
            unload(names, store)
    shutil.rmtree(tmp_path / "in")
    assert len(unload(tmp_path / "in/two", store)) == 2
    assert run("store", "remove", "c.stp", "--store", store).stdout == "1 removed\n"
    [left] = json.loads(run("store", "list", "--store", store, "--format", "json").stdout)
    unload(left["graph"], store)
    assert not query(sparql="ASK { ?s ?p ?o }", store=store)


def test_the_base_is_remembered(tmp_path, store):
    a, b = (write_assembly(tmp_path / f"{name}.stp", parts=[name]) for name in "ab")
    load(a, store, check=False, options=Options(base="https://example.com/plm"))
    load(b, store, check=False)
    assert all(file.graph.startswith("https://example.com/plm/file/") for file in stored_files(store))
    with pytest.raises(StoreError, match=r"base is https://example\.com/plm/"):
        load(b, store, options=Options(base="https://example.org/"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("notes.txt", "mine", "not a stepgraph store"),
        ("stepgraph-store.json", '{"format": 2}', "has format 2 and this stepgraph reads format 1"),
        ("stepgraph-store.json", '{"format": 1', "damaged"),
    ],
)
def test_a_foreign_or_newer_folder_is_refused_untouched(store, name, content, message):
    store.mkdir()
    (store / name).write_text(content)
    for use in (stored_files, lambda store: load(EXAMPLES / "pump.stp", store), lambda store: unload("x", store)):
        with pytest.raises(StoreError, match=message):
            use(store)
    assert [(path.name, path.read_text()) for path in store.iterdir()] == [(name, content)]


def test_reading_makes_no_store(store):
    with pytest.raises(StoreError, match="there is no store here"):
        query(named="bom", store=store)
    assert not store.exists()


def test_format_1_stays_readable_and_writable(tmp_path, store):
    """Spelt out here rather than made by the code, so that a change of layout fails."""
    (store / "snapshots").mkdir(parents=True)
    (store / "stepgraph-store.json").write_text('{"format": 1, "base": "https://example.com/", "snapshot": 4}')
    database = pyoxigraph.Store(store / "snapshots/4")
    old = """PREFIX sg: <https://w3id.org/stepgraph/sg#> <https://example.com/file/a-1> { <https://example.com/file/a-1>
        sg:loadedAs "a.stp" ; sg:path "/vault/a.stp" ; sg:checksum "00" ; sg:loadedLevel "arm" ; sg:triples 7 ;
        sg:verdict "violations" ; sg:violations 2 ; sg:warnings 1 ; sg:settings "ff" }"""
    database.load(old, pyoxigraph.RdfFormat.TRIG)
    del database
    (store / "snapshots/4/read.lock").touch()
    load(write_assembly(tmp_path / "b.stp", parts=["B"]), store, check=False)
    [kept] = [file for file in stored_files(store) if file.name == "a.stp"]
    assert (kept.path, kept.checksum, kept.level, kept.settings) == ("/vault/a.stp", "00", "arm", "ff")
    assert (kept.triples, kept.verdict, kept.violations, kept.warnings) == (7, "violations", 2, 1)
    manifest = json.loads((store / "stepgraph-store.json").read_text())
    assert manifest == {"format": 1, "base": "https://example.com/", "snapshot": 6}


def test_a_reader_keeps_its_snapshot_while_another_process_loads(tmp_path, store):
    file = write_assembly(tmp_path / "a.stp", parts=["OLD"])
    load(file, store, check=False)
    with Snapshot(store) as reader:
        write_assembly(file, parts=["NEW"])
        assert run("load", file, "--store", store, "--no-check").returncode == 0
        assert reader.is_stale()
        assert list(reader.select("SELECT ?id { ?p a arm:Part ; arm:id ?id }")) == [{"id": "OLD"}]
        assert ids(store) == ["NEW"]
        assert (store / "snapshots/1").is_dir()
    load(file, store, check=False)
    assert not (store / "snapshots/1").exists()


def test_a_second_writer_is_refused(store):
    with closing(open_writer(store, create=True)):
        done = run("load", EXAMPLES / "pump.stp", "--store", store)
    assert done.returncode == 2
    assert "another load or removal is writing" in done.stderr


def test_ctrl_c_keeps_what_was_finished(tmp_path, store):
    for name in "abc":
        write_assembly(tmp_path / f"in/{name}.stp", parts=[name])

    def interrupt(task, done, total):
        if (task, done) == ("Loading", 3):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load(tmp_path / "in", store, check=False, options=Options(on_progress=interrupt))
    assert tally(tmp_path / "in", store) == (1, 0, 2, 0)


@pytest.mark.parametrize("on_disk", [True, False])
def test_a_blank_node_that_spans_two_slices_stays_one_node(monkeypatch, store, on_disk):
    monkeypatch.setattr("stepgraph.store.bulk_writing._SLICE_BYTES", 1)
    with closing(BulkWriter(pyoxigraph.Store(store if on_disk else None))) as bulk:
        for triple in ("<a:s> <a:p> _:list .\n", '_:list <a:q> "1" .\n', '<a:s> <a:r> "2" .\n'):
            # Long enough for both threads to be writing at once.
            bulk.add("a:g", Chunk.of(triple * 20_000))
        bulk.wait(unreported)
    assert bulk.store.query('ASK { GRAPH <a:g> { <a:s> <a:p>/<a:q> "1" ; <a:r> "2" } }')


def test_a_fault_that_two_rules_report_counts_once(tmp_path):
    faulty = EXAMPLES / "pump-faulty.stp"
    report = check(faulty)
    assert any(finding.repeats for finding in report.findings)
    assert render_report(report).endswith("Does not conform: 3 violations.\n")
    [file] = load(faulty, tmp_path / "store").added
    assert (file.violations, file.warnings) == (3, 0)


@pytest.mark.parametrize("failure", [MemoryError, KeyboardInterrupt])
def test_nothing_is_kept_of_a_file_that_fails_after_its_data_was_written_ahead(tmp_path, monkeypatch, failure):
    from stepgraph import validation

    checked = validation.check_document

    def failing(document, **options):
        if "flange" in document.name:
            raise failure
        return checked(document, **options)

    monkeypatch.setattr("stepgraph.store.bulk_writing._SLICE_BYTES", 20_000)
    monkeypatch.setattr(validation, "check_document", failing)
    [pump] = load(EXAMPLES / "pump.stp", tmp_path / "alone").added
    with suppress(KeyboardInterrupt):
        load([EXAMPLES / "pump.stp", EXAMPLES / "flange.stp"], tmp_path / "both")
    sizes = "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g ORDER BY ?g"
    alone, both = (list(query(sparql=sizes, store=tmp_path / name)) for name in ("alone", "both"))
    assert [row["g"] for row in both] == ["https://stepgraph.example/dataset", pump.graph]
    assert both == alone
