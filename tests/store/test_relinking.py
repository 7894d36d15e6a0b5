"""The files of a store are one dataset, whatever the order in which they come and go."""

import shutil
from contextlib import closing

import pytest

from stepgraph import StoreError, convert, load, query, stored_files, unload
from stepgraph.store import checksums, outdated
from stepgraph.store.opening import open_writer
from tests.documents.test_linking import classifying, ids, listening
from tests.product.assemblies import write_assembly
from tests.support import EXAMPLES, run


def links_follow_the_cad_file(store, folder):
    cad, links = write_assembly(folder / "rig.stp", [("RIG", "PIN")]), classifying(folder / "links.ttl", "product:PIN")

    def verdict():
        return next(file.verdict for file in stored_files(store) if file.name == str(links))

    load(links, store)
    links.unlink()
    assert (ids(store=store), verdict()) == ([None], "violations")
    for parts in (["PIN"], ["NUT", "BOLT", "PIN"]):
        load(write_assembly(cad, [("RIG", part) for part in parts]), store)
        assert (ids(store=store), verdict()) == (["PIN"], "conforms")
        assert not query(sparql="ASK { ?x a sg:Missing }", store=store)
    warnings, options = listening()
    unload(cad, store, options=options)
    assert (ids(store=store), verdict()) == ([None], "violations")
    assert "no input has a product with the id 'PIN'" in warnings[0]
    unload(links, store)
    assert not query(
        sparql="ASK { GRAPH ?g { ?s a ?o FILTER(STRSTARTS(STR(?g), 'https://stepgraph.')) } }", store=store
    )


def test_links_follow_the_cad_file_even_when_their_own_file_is_gone(tmp_path):
    links_follow_the_cad_file(tmp_path / "store", tmp_path)
    assert not list(tmp_path.glob("store/copies/*"))


def test_a_changed_file_of_links_replaces_its_graph(tmp_path):
    cad, store = write_assembly(tmp_path / "rig.stp", [("RIG", "PIN")]), tmp_path / "store"
    inputs = [cad, classifying(tmp_path / "links.ttl", "product:PIN")]
    assert len(load(inputs, store).added) == len(load(inputs, store).unchanged) == 2
    classifying(inputs[1], "product:RIG")
    assert (len(load(inputs, store).replaced), ids(store=store), len(stored_files(store))) == (1, ["RIG"], 2)


def test_a_lost_copy_is_named_and_its_graph_stays(tmp_path):
    cad, store = write_assembly(tmp_path / "rig.stp", [("RIG", "PIN")]), tmp_path / "store"
    load([cad, classifying(tmp_path / "links.ttl", "product:PIN")], store)
    shutil.rmtree(store / "copies")
    warnings, options = listening()
    load(write_assembly(tmp_path / "nut.stp", parts=["NUT"]), store, options=options)
    assert (ids(store=store), "its links were not renewed" in warnings[0]) == (["PIN"], True)


def test_lost_caches_are_made_again(tmp_path):
    store = tmp_path / "store"
    load(EXAMPLES / "flange.stp", store, check=False)
    index = {path.name for path in store.glob("index/*")}
    for cache in ("index", "outlines"):
        shutil.rmtree(store / cache)
    assert len(load(EXAMPLES / "flange.stp", store, check=False).unchanged) == 1
    assert {path.name for path in store.glob("index/*")} == index
    load(write_assembly(tmp_path / "nut.stp", parts=["NUT"]), store, check=False)
    for name in ("bom", "mass-properties"):
        assert list(query(store=store, named=name)) == list(
            query([EXAMPLES / "flange.stp", tmp_path / "nut.stp"], named=name)
        )


@pytest.fixture
def interrupted(tmp_path):
    """A store as a load leaves it when it is killed before it has derived the facts."""
    load(EXAMPLES / "flange.stp", tmp_path / "store", check=False)
    with closing(open_writer(tmp_path / "store")) as writer:
        writer.replace(writer.base + "dataset", [])
        writer.commit()
    return tmp_path / "store"


def masses(store, **options):
    return [round(row["kg"], 3) for row in query(sparql="SELECT ?kg { ?x sg:mass ?kg }", store=store, **options)]


def test_a_reader_derives_what_a_killed_load_did_not(interrupted):
    assert list(map(float, masses(interrupted))) == [0.689]


def test_a_reader_says_that_a_load_is_under_way(interrupted):
    warnings, options = listening()
    with closing(open_writer(interrupted)):
        assert masses(interrupted, options=options) == []
    assert "a load is under way" in warnings[0]


def test_a_store_that_cannot_be_written_to_is_read_from_a_copy(interrupted, monkeypatch):
    bring_up_to_date, before = outdated._bring_up_to_date, (interrupted / "stepgraph-store.json").read_text()

    def refusing(path):
        if path == interrupted:
            raise PermissionError
        bring_up_to_date(path)

    monkeypatch.setattr(outdated, "_bring_up_to_date", refusing)
    assert list(map(float, masses(interrupted))) == [0.689]
    assert (interrupted / "stepgraph-store.json").read_text() == before


@pytest.mark.parametrize("always_read", [0, 1 << 30])
def test_one_changed_byte_is_found_and_the_way_out_works(tmp_path, monkeypatch, always_read):
    monkeypatch.setattr(checksums, "_ALWAYS_READ_BYTES", always_read)
    store, flange = tmp_path / "store", EXAMPLES / "flange.stp"
    load(flange, store, check=False)
    largest = max(store.glob("snapshots/*/*.sst"), key=lambda path: path.stat().st_size)
    data = bytearray(largest.read_bytes())
    data[len(data) // 3] ^= 0x40
    largest.write_bytes(data)
    for job in (lambda: query(store=store, named="bom"), lambda: load(flange, store, check=False)):
        with pytest.raises(StoreError, match=f"damaged .*{largest.name}.*delete the folder and load"):
            job()
    if always_read:
        assert run("query", "--store", store, "--named", "bom").returncode == 2
    shutil.rmtree(store)
    assert len(load(flange, store, check=False).added) == 1


def test_a_feature_model_is_read_again_when_one_that_it_imports_changes(tmp_path):
    top, imported, store = tmp_path / "top.uvl", tmp_path / "sub.uvl", tmp_path / "store"
    top.write_text("imports\n\tsub as s\nfeatures\n\tTop\n\t\toptional\n\t\t\ts.Sub\n")
    for feature in ("Old", "New"):
        imported.write_text(f"features\n\tSub\n\t\toptional\n\t\t\t{feature}\n")
        assert not load(top, store, check=False).unchanged
        convert(top, tmp_path / "top.nt", resume=tmp_path / "results")
        assert f'"s.{feature}"' in (tmp_path / "top.nt").read_text()
    assert load(top, store, check=False).unchanged
    assert len(stored_files(store)) == 1
