import pytest

from stepgraph import load, query, unload
from stepgraph.rdf.sparql.datasets import LocalDataset
from tests.product.assemblies import write_assembly


@pytest.fixture
def stored(tmp_path):
    names = {"WHEEL": 'Wheel "16" \\X2\\00FC\\X0\\ \\\\ .'}
    write_assembly(tmp_path / "in/car.stp", [("CAR", "WHEEL")] * 4, files={"WHEEL": "wheel.stp"})
    write_assembly(tmp_path / "in/wheel.stp", [("WHEEL", "BOLT", "COUNT_MEASURE(5.)", "each")], names=names)
    load(tmp_path / "in", tmp_path / "store", check=False)
    return tmp_path / "in", tmp_path / "store"


def test_the_index_answers_in_place_of_the_database(stored, monkeypatch):
    folder, store = stored
    expected, asked, run = list(query(folder, named="bom")), [], LocalDataset.run
    monkeypatch.setattr(LocalDataset, "run", lambda self, query, **graphs: asked.append(query.text) or run(self, query))
    assert list(query(store=store, named="bom")) == expected
    assert expected[1]["name"] == 'Wheel "16" ü \\ .'
    assert asked
    assert not [text for text in asked if "arm:related_view" in text]


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[:-9])])
def test_a_store_answers_without_it(stored, damage):
    folder, store = stored
    damage(min(store.glob("index/*")))
    assert list(query(store=store, named="bom")) == list(query(folder, named="bom"))


def test_it_follows_the_files(stored):
    folder, store = stored
    write_assembly(folder / "wheel.stp", [("WHEEL", "NUT")])
    load(folder, store, check=False)
    assert [row["part"] for row in query(store=store, named="bom")] == ["CAR", "WHEEL", "NUT"]
    assert len(list(store.glob("index/*"))) == 2
    unload([folder / "wheel.stp"], store)
    assert [row["part"] for row in query(store=store, named="bom")] == ["CAR", "WHEEL"]
    assert len(list(store.glob("index/*"))) == 1
