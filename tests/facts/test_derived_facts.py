"""Facts are triples: whichever way they are derived, and whichever engine reads them, the answers are the same."""

import pickle
from collections import Counter

import pyoxigraph
import pytest

import stepgraph
from stepgraph import Options, documents, facts
from stepgraph.product.named import find
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import DEFAULT_BASE
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.results import collect
from stepgraph.rdf.writing import to_store
from tests.product.physical.cad_files import CadFile, rows_of
from tests.support import EXAMPLES, ROOT

FLANGE, RIG, PUMP = (EXAMPLES / f"{name}.stp" for name in ("flange", "rig", "pump"))


def lines(chunks):
    return Counter("".join(chunks).splitlines())


def is_derived(line):
    return line.split(" ")[1] in facts.DERIVED_PROPERTIES


@pytest.fixture(scope="module", params=[FLANGE, RIG, PUMP], ids=lambda path: path.stem)
def chunks(request):
    return list(documents.read_one(request.param, Options()).triples())


def test_an_outline_gives_the_facts_of_the_whole_graph(chunks):
    whole = lines(facts.dataset_facts(ArmGraph.of_triples(chunks)))
    assert whole
    for given in (chunks, pickle.loads(pickle.dumps(chunks))):
        assert lines(facts.dataset_facts(ArmGraph.of_triples([facts.outline(given)]))) == whole
    assert all(map(is_derived, whole))


def test_an_outline_has_no_records_and_no_tolerances():
    document = documents.read_one(FLANGE, Options())
    outline = facts.outline(map(str, document.triples("both")))
    assert lines(outline) == lines(facts.outline(document.triples("arm"))) + lines(
        line + "\n" for line in outline.splitlines() if "#header>" in line or "/mim/" in line.split(" ")[0]
    )
    assert [word for word in ("mim#", "_tolerance>", "#frame>", "Axis_placement") if word in outline] == []


def test_a_triple_store_gives_the_facts_of_a_file_too(chunks):
    def quads(triples):
        return set(to_store([triples]))

    written = "".join(chunks).splitlines(keepends=True)
    store = to_store(["".join(line for line in written if not is_derived(line))], graph=DEFAULT_BASE)
    again = "".join(facts.file_facts(ArmGraph(LocalDataset(store, DEFAULT_BASE).select)))
    assert again
    assert quads(again) == quads("".join(filter(is_derived, written)))


def test_every_derived_property_is_published():
    published = {str(quad.subject) for quad in pyoxigraph.parse(path=ROOT / "ontology" / "sg.ttl")}
    assert facts.DERIVED_PROPERTIES - published == set()


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    path = tmp_path_factory.mktemp("converted") / "all.nt"
    stepgraph.convert([FLANGE, RIG], path)
    store = pyoxigraph.Store()
    store.load(path=path)
    return path, store


@pytest.mark.parametrize("name", ["bodies", "colours", "mass-properties", "materials", "tolerances"])
def test_a_published_query_gives_the_named_answer_and_facts_are_not_doubled(converted, name):
    path, store = converted
    named = list(stepgraph.query(path, named=name))
    assert named
    assert list(collect(store.query(find(name).text))) == named


def test_a_copy_with_one_more_filter_keeps_its_columns():
    text = find("tolerances").text.replace("\n}\nORDER", "\nFILTER (?type = 'position') }\nORDER")
    whole = list(stepgraph.query(FLANGE, named="tolerances"))
    assert list(stepgraph.query(FLANGE, text)) == [row for row in whole if row["type"] == "position"] != []


def test_a_query_that_names_a_former_step_still_runs():
    warnings = []
    text = "# title: Mine\n# then: materials\nSELECT ?name { ?m arm:material_name ?name }"
    assert stepgraph.query(FLANGE, text, options=Options(on_warning=warnings.append))
    assert ["'materials' is gone" in warning.message for warning in warnings] == [True]


def test_a_part_without_an_id_is_not_the_one_asked_for(tmp_path):
    file = CadFile()
    for id_ in ("", "PIN "):
        file.material(file.part(id_, file.block()).view, "Steel")
    for name in ("materials", "bodies", "mass-properties"):
        assert file.rows(tmp_path, name, "part") == [(None,), ("PIN",)]
        assert file.rows(tmp_path, name, "part", part="PIN") == [("PIN",)]


@pytest.fixture
def cad(tmp_path):
    file = CadFile()
    top, plate = file.part("TOP"), file.part("PLATE", file.block())
    file.volume(plate.shape, 1e6)
    file.material(plate.view, "Steel", 8000)
    file.state(plate.view, "mass", "", file.measure("", "MASS", 8, file.kg))
    file.use(top, plate)
    return file.save(tmp_path)


@pytest.mark.parametrize(
    ("row", "material", "density", "mass", "source"),
    [
        ("Brass,8500,", "Brass", 8500, 8.5, "material from sheet.csv, which overrules Steel of 8000 kg/m3"),
        ("steel,,", "steel", 8000, 8, "mass stated"),
        (",,2", "Steel", 8000, 2, "mass stated in sheet.csv, which overrules 8 kg"),
        ("Nylon,,", "Nylon", None, 8, "mass stated, for the material that another input overrules"),
    ],
)
def test_a_sheet_overrules_the_file_and_the_answer_says_so(cad, row, material, density, mass, source):
    sheet = cad.with_name("sheet.csv")
    sheet.write_text(f"part,material,density [kg/m3],mass [kg]\nPLATE,{row}\n")
    assert rows_of([cad, sheet], "materials", "material", "density_kg_m3") == [(material, density)]
    top, plate = rows_of([cad, sheet], "mass-properties", "mass_kg", "source")
    assert (top[0], plate[0]) == (mass, mass)
    assert source in plate[1]


def test_software_adds_no_mass_and_hides_none(cad):
    sheet = cad.with_name("sheet.csv")
    sheet.write_text("software,version,part\nFW,1,TOP\nBOOT,1,PLATE\n")
    masses = dict(rows_of([cad, sheet], "mass-properties", "part", "mass_kg"))
    assert masses == {"TOP": 8, "PLATE": 8, "FW": None, "BOOT": None}
