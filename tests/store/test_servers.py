"""Against real servers, which the tests start on loopback: Oxigraph's, and Virtuoso."""

import shutil
import sysconfig
import tarfile
from contextlib import closing, contextmanager
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

from stepgraph import Options, RemoteStore, StoreError, load, named_queries, query, stored_files, unload
from stepgraph.store.folder import Snapshot
from stepgraph.store.opening import open_writer
from stepgraph.store.outlines import triples_in
from stepgraph.store.remote_writer import RemoteWriter
from stepgraph.store.stored_files import files_in
from tests.documents.batch.waiting import free_port, started, wait_for_port, wait_until
from tests.documents.test_linking import classifying, listening, turtle
from tests.product.assemblies import write_assembly
from tests.rdf.sparql.mock_server import forward, mock_server
from tests.released.test_stored_data import assert_same_rows
from tests.store.test_relinking import links_follow_the_cad_file
from tests.support import EXAMPLES, ROOT, slow

MOST_ROWS = 2000
TRACED = """
:trace a arm:View_definition_relationship ; arm:relation_type "refines" ; arm:relating_view :V1 ; arm:related_view :V2 .
:V1 a arm:Requirement_view_definition ;
    arm:defined_version [ a arm:Requirement_version ; arm:id "A" ; arm:of_product :T1 ] .
:V2 a arm:Requirement_view_definition ;
    arm:defined_version [ a arm:Requirement_version ; arm:id "A" ; arm:of_product :T2 ] .
:T1 a arm:Requirement ; arm:id "T-1" .
:T2 a arm:Requirement ; arm:id "T-2" .
"""
VIRTUOSO_INI = """
[Database]
DatabaseFile = store.db
ErrorLogFile = store.log
LockFile = store.lck
TransactionFile = store.trx
xa_persistent_file = store.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
NumberOfBuffers = 10000
MaxDirtyBuffers = 6000
CaseMode = 2
[HTTPServer]
ServerPort = 127.0.0.1:{http}
ServerRoot = .
ServerThreads = 4
Charset = UTF-8
[SPARQL]
ResultSetMaxRows = {rows}
"""


def program(name, source):
    found = shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)
    return found or pytest.skip(f"needs {name}, from {source}")


@pytest.fixture(scope="module")
def oxigraph():
    port = free_port()
    with started([program("oxigraph", "PyPI"), "serve", "--bind", f"127.0.0.1:{port}"]) as process:
        wait_for_port(process, port)
        yield RemoteStore(f"http://127.0.0.1:{port}")


@pytest.fixture(scope="module")
def virtuoso(tmp_path_factory):
    command = [program("virtuoso-t", "Debian's virtuoso-opensource-7"), "+foreground", "+configfile", "store.ini"]
    folder, port = tmp_path_factory.mktemp("virtuoso"), free_port()
    (folder / "store.ini").write_text(VIRTUOSO_INI.format(sql=free_port(), http=port, rows=MOST_ROWS))
    with (folder / "output").open("w") as output, started(command, cwd=folder, stdout=output, stderr=output) as process:
        wait_for_port(process, port)
        wait_until(lambda: "Server online" in (folder / "output").read_text())
        # A new database has this account.
        yield RemoteStore(f"http://127.0.0.1:{port}/sparql", user="dba", password="dba")


@contextmanager
def proxied(store, path=None, change=lambda request: request):
    parts = urlsplit(store.url)

    def answer(request):
        changed = change(request)
        return forward(changed, parts.port) if changed else (404, {}, b"")

    with mock_server(answer) as (url, _):
        yield replace(store, url=url + (parts.path if path is None else path))


@pytest.fixture(params=["oxigraph", "virtuoso"])
def server(request):
    store = request.getfixturevalue(request.param)
    # Behind a proxy, so that nothing can be told from a header.
    with proxied(store) as hidden:
        yield hidden
    unload([file.graph for file in stored_files(store)], store)


def ids(store):
    return [row["id"] for row in query(sparql="SELECT ?id { ?p a arm:Part ; arm:id ?id } ORDER BY ?id", store=store)]


def test_links_follow_the_cad_file(server, tmp_path):
    links_follow_the_cad_file(server, tmp_path)


@slow
def test_what_release_0_2_wrote_answers_before_and_after_a_load(server, tmp_path):
    with tarfile.open(ROOT / "tests/released/0.2.0.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with Snapshot(tmp_path / "store") as old, closing(open_writer(server)) as writer:
        (flange,) = (file for file in files_in(old) if "flange" in file.name)
        writer.extend(flange.graph, list(triples_in(old, flange.graph, with_records=True)))

    def answers_as_released():
        warnings, options = listening()
        for name in ("tolerances", "mass-properties"):
            assert_same_rows(query(store=server, named=name, options=options), tmp_path, name, only_file="flange.stp")
        return not any("lacks derived facts" in warning for warning in warnings)

    assert not answers_as_released()
    load(classifying(tmp_path / "links.ttl", "product:FL-100"), server, check=False)
    assert answers_as_released()


def test_load_skip_replace_and_remove(server, tmp_path):
    file = write_assembly(tmp_path / "a.stp", [("A", 'Ёж "歯車"')])
    [first] = load(file, server, check=False).added
    assert (stored_files(server), ids(server)) == ([first], ["A", 'Ёж "歯車"'])
    assert load(file, server, check=False).unchanged == [first]
    for level in ("both", "arm"):
        assert len(load(file, server, check=False, level=level).replaced) == 1
        assert query(sparql="ASK { ?x a mim:product }", store=server).answer is (level == "both")
    write_assembly(file, [("A", "NEW")])
    assert len(load(file, server, check=False).replaced) == 1
    assert ids(server) == ["A", "NEW"]
    assert not query(sparql=f"ASK FROM <{first.graph}> {{ ?s ?p ?o }}", store=server)
    unload("a.stp", server)
    assert (stored_files(server), ids(server)) == ([], [])


def test_a_replacement_that_was_cut_short_is_finished_by_the_next_load(server, tmp_path, monkeypatch):
    file = write_assembly(tmp_path / "a.stp", parts=["OLD"])
    load(file, server, check=False)
    write_assembly(file, parts=["NEW"])

    def interrupt(self, graphs):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(RemoteWriter, "remove", interrupt)
        load(file, server, check=False)
    assert len(load(file, server, check=False).replaced) == 1
    assert (len(stored_files(server)), ids(server)) == (1, ["NEW"])


@slow
def test_named_queries_answer_as_from_a_folder(server, tmp_path):
    wire = ("B", "WIRE", "LENGTH_MEASURE(1234.56789)", "mm")
    write_assembly(tmp_path / "in/a.stp", [("A", "B"), ("A", "C")], files={"B": "b.stp", "C": "c.stp"})
    write_assembly(tmp_path / "in/b.stp", [wire])
    turtle(tmp_path / "traced.ttl", TRACED)
    inputs = [
        tmp_path / "in",
        EXAMPLES / "pump.stp",
        *(EXAMPLES / f"{name}.stp" for name in ("pump-faulty", "flange", "bracket", "rig")),
        EXAMPLES / "rig.xlsx",
        EXAMPLES / "equipment.ttl",
        tmp_path / "traced.ttl",
    ]
    for store in (server, tmp_path / "store"):
        load(inputs, store)
    assert stored_files(server) == stored_files(tmp_path / "store")
    asked = [(name, {}) for name in named_queries()] + [
        ("part-properties", {"part": "P-111"}),
        ("operations", {"part": "TR-101"}),
    ]
    for name, parameters in asked:
        there, here = (list(query(named=name, parameters=parameters, store=s)) for s in (server, tmp_path / "store"))
        assert there == here != [], name


@slow
def test_a_long_answer_comes_whole(server, tmp_path):
    """Past both Virtuoso's ResultSetMaxRows and its 10,000 MaxSortedTopRows."""
    file = write_assembly(tmp_path / "a.stp", [("TOP", f"P{n:03}") for n in range(260)])
    [stored] = load(file, server, check=False).added
    everything = query(sparql=f"SELECT * FROM <{stored.graph}> {{ ?s ?p ?o }} # all", store=server)
    assert len(set(everything.render("tsv").splitlines()[1:])) == len(everything) > stored.triples > 10_000
    ordered = f"SELECT ?s ?p ?o {{ GRAPH <{stored.graph}> {{ ?s ?p ?o }} }} ORDER BY DESC(STR(?p)) LIMIT 4500"
    rows = query(sparql=ordered, store=server)
    predicates = [row["p"] for row in rows]
    assert (len(set(rows.render("tsv").splitlines()[1:])), predicates) == (4500, sorted(predicates, reverse=True))


def test_virtuoso_never_gives_part_of_a_graph_for_the_whole(virtuoso):
    with proxied(virtuoso) as hidden:
        for store in (virtuoso, hidden):
            assert len(query(sparql="CONSTRUCT WHERE { ?s ?p ?o } LIMIT 5", store=store)) == 5
            with pytest.raises(StoreError, match=f"limit of {MOST_ROWS:,}"):
                query(sparql="CONSTRUCT WHERE { ?s ?p ?o }", store=store)


def test_reals_keep_their_digits(server, tmp_path):
    load(write_assembly(tmp_path / "a.stp", [("B", "WIRE", "LENGTH_MEASURE(1234.56789)", "mm")]), server, check=False)
    pattern = "?m arm:value_component ?n"
    assert [row["n"] for row in query(sparql=f"SELECT ?n {{ {pattern} }}", store=server)] == [1234.56789]
    warnings = []
    construct = f"CONSTRUCT {{ ?m rdf:value ?n }} WHERE {{ {pattern} }}"
    [triple] = query(sparql=construct, store=server, options=Options(on_warning=warnings.append))
    assert (triple["object"] != 1234.56789) == any("rounds" in warning.message for warning in warnings)


def as_fuseki(request):
    """Fuseki's documented paths in front of Oxigraph, with a default graph that is no union."""
    path, mark, fields = request.path.partition("?")
    is_query = b"query=" in request.body[:6]
    paths = {
        "/ds/query": "/query",
        "/ds/sparql": "/query",
        "/ds/data": "/store",
        "/ds": "/query" if is_query else "/store",
    }
    request.body = request.body.replace(b"&union-default-graph=", b"")
    del request.headers["Content-Length"]
    return replace(request, path=paths[path] + mark + fields) if path in paths else None


@pytest.mark.parametrize("path", ["/ds", "/ds/query", "/ds/sparql", "/ds/data", "/ds/get"])
def test_the_paths_of_fuseki(oxigraph, tmp_path, path):
    with proxied(oxigraph, path, as_fuseki) as store:
        load(write_assembly(tmp_path / "a.stp", [("A", "B")]), store, check=False)
        assert [row["part"] for row in query(named="bom", store=store)] == ["A", "B"]
        unload("a.stp", store)
    assert stored_files(oxigraph) == []


def test_a_removal_that_had_no_effect_is_an_error(oxigraph, tmp_path):
    load(write_assembly(tmp_path / "a.stp", parts=["A"]), oxigraph, check=False)
    with (
        proxied(oxigraph, change=lambda request: request.method != "DELETE" and request) as store,
        pytest.raises(StoreError, match=r"HTTP 404, but .* is still in the store"),
    ):
        unload("a.stp", store)
    assert len(unload("a.stp", oxigraph)) == 1


def test_virtuoso_refuses_a_wrong_digest_password(virtuoso):
    with pytest.raises(StoreError, match="refused the credentials"):
        load(EXAMPLES / "pump.stp", replace(virtuoso, password="wrong"), check=False)
