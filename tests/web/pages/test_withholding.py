import re

import pytest

from stepgraph import Options, geometry
from stepgraph.product.model_reading import read_physical, read_structure
from stepgraph.rdf.sparql.results import text_of
from stepgraph.store.in_memory import dataset_of
from stepgraph.web.pages.site_data import SiteData
from stepgraph.web.publishing.withholding import classified_in, people_in, untraced_classifications, withhold
from tests.geometry.solids import BRACKET, with_records
from tests.support import CORPUS, EXAMPLES, needs_shared
from tests.web.pages.samples import PERSON, classified, part, site_of, usage, write

ASSEMBLY = part(10, "TOP") + part(20, "SECRET-1") + part(30, "BOLT") + usage(40, 10, 20) + usage(41, 20, 30)


def remains(*files, check=False, people=False):
    dataset = site_of(*files, check=check).site_data.dataset
    traces = withhold(dataset, people=people, classified=not people).remaining
    return dataset, "\n".join(map(str, dataset.store)), [trace.text for trace in traces]


def ids(dataset, class_):
    return sorted(text_of(row[0]) for row in dataset.select(f"SELECT ?id {{ ?x a arm:{class_} ; arm:id ?id }}").rows)


@pytest.mark.parametrize("item", [20, 21])
def test_a_classified_assembly_goes_with_its_usages_and_its_components_stay(tmp_path, item):
    dataset, text, _ = remains(write(tmp_path / "a.stp", ASSEMBLY, classified(50, "secret", item)))
    assert "SECRET-1" not in text and ids(dataset, "Next_assembly_usage") == []
    assert ids(dataset, "Part") == ["BOLT", "TOP"]


@pytest.mark.parametrize("level", ["unclassified", " UNCLASSIFIED", ""])
def test_unclassified_is_not_classified(tmp_path, level):
    dataset, _, _ = remains(write(tmp_path / "a.stp", ASSEMBLY, classified(50, level, 21)))
    assert ids(dataset, "Part") == ["BOLT", "SECRET-1", "TOP"]


@pytest.mark.parametrize(
    ("sound", "faulty"),
    [("LEVEL('unclassified')", "LEVEL($)"), ("('','',#50)", "('','',#999)"), ("ASSIGNMENT(#51,", "ASSIGNMENT(#999,")],
)
def test_a_level_that_cannot_be_read_counts_as_classified(tmp_path, sound, faulty):
    _, text, _ = remains(write(tmp_path / "a.stp", ASSEMBLY, classified(50, "unclassified", 20).replace(sound, faulty)))
    assert "SECRET-1" not in text and "BOLT" in text


def test_a_version_goes_from_every_file_but_other_versions_stay(tmp_path):
    marked = write(tmp_path / "a.stp", ASSEMBLY, classified(50, "secret", 21))
    other = write(tmp_path / "b.stp", part(10, "SECRET-1"), part(20, "SECRET-1", version="open"))
    dataset, _, traces = remains(marked, other)
    assert ids(dataset, "Product_version") == ["1", "1", "open"] and traces == ["SECRET-1"]


def test_a_file_with_nothing_else_goes_with_its_name(tmp_path):
    _, text, _ = remains(write(tmp_path / "SECRET-1.stp", part(20, "SECRET-1"), classified(50, "secret", 21)))
    assert text == ""


def test_a_set_loses_only_the_classified_member(tmp_path):
    both = "#60=PRODUCT_RELATED_PRODUCT_CATEGORY('spares',$,(#20,#30));"
    dataset, text, _ = remains(write(tmp_path / "a.stp", ASSEMBLY, classified(50, "secret", 20), both))
    assert "SECRET-1" not in text
    assert dataset.select('ASK { ?x arm:category/arm:name "spares" ; arm:products/arm:id "BOLT" }')


def test_findings_give_nothing_away(tmp_path):
    faults = "#60=PRODUCT_DEFINITION('x',$,#20,#3);\n#61=PRODUCT_CATEGORY_RELATIONSHIP('a',$,'SECRET-1',#23);"
    _, text, _ = remains(write(tmp_path / "a.stp", ASSEMBLY, classified(50, "secret", 20), faults), check=True)
    assert "SECRET-1" not in text and "is withheld" in text


def test_people_go_and_their_organization_and_approval_stay(tmp_path):
    dataset, text, _ = remains(write(tmp_path / "a.stp", part(10, "X"), PERSON, author="Zzauthor"), people=True)
    assert "zz" not in text.lower().replace(str(tmp_path).lower(), "")
    assert ids(dataset, "Organization") == ["ORG"] and dataset.select("ASK { ?x arm:assigned_approval/arm:status ?s }")


def test_the_approval_of_a_classification_outlasts_its_signer(tmp_path):
    records = part(10, "X"), PERSON.replace("(#907,(#11))", "(#907,(#51))"), classified(50, "secret", 11)
    dataset, _, _ = remains(write(tmp_path / "a.stp", *records), people=True)
    assert dataset.select("ASK { ?x arm:assigned_approval/arm:status ?s ; arm:items/arm:classification_level ?l }")


def test_a_name_in_other_text_is_reported(tmp_path):
    assert remains(write(tmp_path / "a.stp", part(10, "X", "by ZZLASTNAME"), PERSON), people=True)[2] == ["Zzlastname"]


def test_a_person_with_only_a_first_name_is_reported_in_any_text(tmp_path):
    file = write(tmp_path / "a.stp", part(10, "X"), "#900=PERSON('1',$,'Zzfirst',$,$,$);")
    file.write_text(file.read_text().replace("'','','');", "'','Macro of Zzfirst','');"))
    assert remains(file, people=True)[2] == ["Zzfirst"]


def test_a_classified_file_that_is_among_the_inputs_is_reported(tmp_path):
    reference = "#60=DOCUMENT_TYPE('');#61=DOCUMENT_FILE('inner.stp','','',#60,'',$);"
    reference += "#62=DOCUMENT_REPRESENTATION_TYPE('digital',#61);"
    marked = write(tmp_path / "a.stp", part(10, "X"), reference, classified(50, "secret", 61))
    assert remains(marked, write(tmp_path / "inner.stp", part(10, "Y")))[2] == ["inner.stp"]


def test_a_finding_of_another_file_does_not_quote_what_goes(tmp_path):
    marked = write(tmp_path / "a.stp", ASSEMBLY, classified(50, "secret", 20))
    other = write(tmp_path / "b.stp", part(10, "X"), "#61=PRODUCT_CATEGORY_RELATIONSHIP('a',$,'SECRET-1',#13);")
    assert "SECRET-1" not in remains(marked, other, check=True)[1]


def document(number, id_, *items):
    return f"""
#{number}=PRODUCT('{id_}','',$,(#2));#{number + 1}=PRODUCT_RELATED_PRODUCT_CATEGORY('document',$,(#{number}));
#{number + 2}=DOCUMENT_TYPE('configuration controlled document');#{number + 3}=DOCUMENT('','',$,#{number + 2});
#{number + 4}=DOCUMENT_PRODUCT_EQUIVALENCE('equivalence',$,#{number + 3},#{number});
#{number + 5}=APPLIED_DOCUMENT_REFERENCE(#{number + 3},'',({",".join(items)}));"""


def test_a_document_goes_unless_something_else_has_it(tmp_path):
    documents = document(60, "DRAWING", "#22"), document(70, "MANUAL", "#22", "#32")
    dataset, text, _ = remains(write(tmp_path / "a.stp", ASSEMBLY, classified(50, "secret", 20), *documents))
    assert ids(dataset, "Document") == ["MANUAL"] and "DRAWING" not in text


@pytest.mark.parametrize("marked", ["top.stp", "inner.stp"])
def test_a_placeholder_and_its_definition_go_together(tmp_path, marked):
    reference = """#60=DOCUMENT_TYPE('geometry');#61=DOCUMENT_FILE('inner.stp','','',#60,'',$);
    #62=DOCUMENT_REPRESENTATION_TYPE('digital',#61);#63=APPLIED_DOCUMENT_REFERENCE(#61,'',(#22));"""
    files = {
        "top.stp": part(10, "TOP") + part(20, "SECRET-A", version="") + usage(40, 10, 20) + reference,
        "inner.stp": part(20, "SECRET-B"),
    }
    files[marked] += classified(50, "secret", 21)
    dataset, text, _ = remains(*(write(tmp_path / name, records) for name, records in files.items()))
    assert ids(dataset, "Part") == ["TOP"] and "SECRET" not in text and "inner.stp" not in text


SHAPES = """
#70=GEOMETRIC_REPRESENTATION_CONTEXT('','',3);#71=CARTESIAN_POINT('',(0.,0.,0.));#72=AXIS2_PLACEMENT_3D('',#71,$,$);
#73=COLOUR_RGB('',1.,0.,0.);#74=FILL_AREA_STYLE_COLOUR('',#73);#75=FILL_AREA_STYLE('',(#74));
#76=SURFACE_STYLE_FILL_AREA(#75);#77=SURFACE_SIDE_STYLE('',(#76));#78=SURFACE_STYLE_USAGE(.BOTH.,#77);
#79=PRESENTATION_STYLE_ASSIGNMENT((#78));"""


def red_solid(number, view, name, *more):
    """In a model that is only linked to the part's shape, which is at `number + 1`."""
    return f"""
#{number}=PRODUCT_DEFINITION_SHAPE('','',#{view});
#{number + 1}=SHAPE_REPRESENTATION('',({",".join(["#72", *more])}),#70);
#{number + 2}=SHAPE_DEFINITION_REPRESENTATION(#{number},#{number + 1});#{number + 3}=MANIFOLD_SOLID_BREP('{name}',$);
#{number + 4}=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#{number + 3}),#70);
#{number + 5}=STYLED_ITEM('',(#79),#{number + 3});
#{number + 6}=SHAPE_REPRESENTATION_RELATIONSHIP('','',#{number + 1},#{number + 4});"""


def test_a_part_that_stays_keeps_the_colour_that_it_shared(tmp_path):
    solids = SHAPES + red_solid(100, 22, "Zzsolid") + red_solid(110, 32, "shank")
    dataset, text, _ = remains(write(tmp_path / "a.stp", ASSEMBLY, solids, classified(50, "secret", 20)))
    physical = read_physical(dataset)
    (colouring,) = physical.colours(*physical.structure.with_id("BOLT"))
    assert (colouring.body.name, colouring.colour) == ("shank", "#ff0000") and "Zzsolid" not in text


def test_a_mapped_item_does_not_bring_a_classified_usage_back(tmp_path):
    mapped = "#90=REPRESENTATION_MAP(#72,#101);#91=MAPPED_ITEM('',#90,#72);"
    solids = SHAPES + red_solid(100, 22, "inner") + red_solid(110, 12, "outer", "#91")
    dataset, _, _ = remains(write(tmp_path / "a.stp", ASSEMBLY, solids, mapped, classified(50, "secret", 40)))
    assert [(each.assembly.id, each.component.id) for each in read_structure(dataset).usages] == [("SECRET-1", "BOLT")]


@pytest.mark.parametrize(("item", "views"), [(104, [22]), (103, [22]), (100, [12, 22, 32]), (30, [])])
def test_a_part_whose_shape_is_classified_may_have_no_model(tmp_path, item, views):
    solids = SHAPES + red_solid(100, 22, "inner") + red_solid(120, 12, "outer")
    dataset = site_of(write(tmp_path / "a.stp", ASSEMBLY, solids, classified(50, "secret", item))).site_data.dataset
    hidden = withhold(dataset, people=False, classified=True).views_without_model
    assert sorted(int(view.rpartition("/")[2]) for view in hidden) == views


@pytest.mark.skipif(not geometry.is_installed(), reason="needs the 3d extra")
@pytest.mark.parametrize("secret", ["product", "solid", "repeated solid"])
def test_the_measures_of_a_withheld_shape_go_and_the_totals_above_it_are_unknown(tmp_path, secret):
    plate = re.search(r"#(\d+) = PRODUCT\('plate'", BRACKET)[1]
    text = with_records(BRACKET, classified(9000, "secret", 41 if secret == "solid" else plate))
    if secret == "repeated solid":
        text, count = re.subn(r"(#10 = SHAPE_REPRESENTATION\('',\()", r"\1#41,", text)
        assert count == 1
    (tmp_path / "a.stp").write_text(text)
    dataset = dataset_of(tmp_path / "a.stp", Options(measure=True))

    def volumes():
        rows = dataset.select("SELECT * { ?x sg:volume|sg:measuredVolume ?volume }")
        return {round(float(row["volume"]) * 1e9) for row in rows}

    of_a_foot = {942, 1508, 3393}
    assert volumes() == {*of_a_foot, 24_000, 24_000 + 2 * 3393}
    withhold(dataset, people=False, classified=True)
    assert volumes() == of_a_foot


def test_a_classification_that_cannot_be_traced_is_named(tmp_path):
    unknown = classified(50, "secret", 20).replace("APPLIED_", "AUTO_DESIGN_")
    shape = "#60=PRODUCT_DEFINITION_SHAPE('','',#22);" + classified(61, "secret", 60) + classified(70, "secret", 30)
    store = site_of(write(tmp_path / "a.stp", ASSEMBLY, unknown, shape)).site_data.dataset.store
    assert [cause for _, cause in untraced_classifications(store)] == [
        "no record that could be read says what the classification #51 covers",
        "the classified record #60 has no ARM form",
    ]


@needs_shared
def test_ap203_classifications_and_people_are_recognised():
    dataset = site_of(CORPUS / "cad" / "nx10_ap203.stp").site_data.dataset
    store = dataset.store
    assert classified_in(store) and people_in(store)[0]
    withhold(dataset, people=True, classified=False)
    assert classified_in(store) and people_in(store) == ([], [])


SHEETS_ON_A_SECRET = {
    "limits.csv": "requirement,text,part,property,max\nR-1,Light,TR-100,mass,1 kg\nR-2,Light,TR-122,mass,1 kg\n"
    "R-3,Light,TR-101,mass,900 kg\n",
    "operations.csv": "part,step,operation,feed [mm/min]\nTR-122,10,Zzbalance,4711\nTR-101,10,Drill,120\n",
    "materials.csv": "part,material,density [kg/m3]\nTR-122,Zzalloy,9876\n",
    "classes.csv": "part,class\nTR-122,Wheel\nTR-101,Plate\n",
}
VARIANTS_OF_A_SECRET = {
    "options.csv": "family,option\nRIG,FAST\n",
    "conditions.csv": "part,condition\nTR-122,FAST\nTR-150,FAST\n",
}


@pytest.mark.parametrize("more_sheets", [{}, VARIANTS_OF_A_SECRET], ids=["plain", "variants"])
def test_nothing_that_is_derived_from_a_classified_part_or_said_of_it_in_a_sheet_stays(tmp_path, more_sheets):
    cad = (EXAMPLES / "rig.stp").read_text(encoding="utf-8")
    flywheel = re.search(r"#(\d+)=PRODUCT\('TR-122'", cad)[1]
    texts = {"rig.stp": cad.replace("DATA;", "DATA;" + classified(90_000, "secret", flywheel))}
    for name, text in (texts := texts | SHEETS_ON_A_SECRET | more_sheets).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    dataset = site_of(*(tmp_path / name for name in texts), check=not more_sheets).site_data.dataset

    def masses():
        rows = dataset.select("SELECT * { ?v sg:mass ?kg ; arm:defined_version/arm:of_product/arm:id ?id }")
        return {row["id"]: float(row["kg"]) for row in rows}

    before = masses()
    revealing = ["TR-122", "Zzalloy", "Zzbalance", '"9876"', *(str(before[id_])[:6] for id_ in ("TR-122", "TR-100"))]
    assert all(text in "\n".join(map(str, dataset.store)) for text in revealing)
    withhold(dataset, people=False, classified=True)
    assert [str(quad) for quad in dataset.store if any(text in str(quad) for text in revealing)] == []
    assert "TR-100" not in masses() and masses()["TR-101"] == before["TR-101"]
    register = SiteData(dataset).register
    statuses = {each.id: register.status(each) for each in register.requirements.values()}
    assert (statuses["R-1"], statuses["R-2"], statuses["R-3"]) == ("unknown", "unknown", "met")
    rows = dataset.select("SELECT * { ?link sg:status ?status ; sg:ofRequirement/arm:id ?id }")
    assert {row["id"]: row["status"] for row in rows} == statuses
    assert dataset.select('ASK { ?body sg:colour ?colour . ?link sg:status ?status . ?drill arm:name "Drill" }')
