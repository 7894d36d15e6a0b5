"""What each kind of sheet gives."""

import pyshacl
import pytest
from rdflib import Graph
from rdflib.namespace import SH

import stepgraph
from tests.support import ROOT

MATERIALS = "part,material,density [g/cm3],hardness [HRC],rated at\nplate,Steel,8,,70 °C\n007,Steel,8,45,\n"
REQUIREMENTS = """requirement,version,text,parent,property,min,max
R-1,A,It is light.,,,,
R-2,A,At most 1 kg.,R-1,mass,,1 kg
R-2,B,At most 1.5 lb.,R-1,Mass,,1.5 lb
R-3,A,Exactly 832 g.,R-1,mass,0.832 kg,832 g
R-4,A,Hard.,,hardness,40,
R-5,A,Heat.,,rated at,150 °F,
"""
ASSIGNMENTS = (
    "requirement,version,part\nR-2,A,plate\nR-2,A,007\nR-2,B,007\nR-3,,frame\nR-4,,007\nR-4,,plate\nR-5,,plate"
)
STATUS = "requirement version part status value unit stale"
STATUSES = [
    ("R-1", "A", "", "unassigned", "", "", ""),
    ("R-2", "B", "007", "met", 0.03527396, "lb", ""),
    ("R-2", "B", "plate", "violated", 1.763698, "lb", "yes"),
    ("R-3", "A", "frame", "met", 832, "g", ""),
    ("R-4", "A", "007", "met", 45, "", ""),
    ("R-4", "A", "plate", "unknown", "", "", ""),
    ("R-5", "A", "plate", "met", 158, "°F", ""),
]
LIBRARY = """@prefix : <https://example.org/c#> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:C1 skos:prefLabel "Fastener"@en, "Verbinder"@de . :C2 skos:broader :C1 . :C3 rdfs:label "Stud" ; rdfs:subClassOf :C2 .
"""


@pytest.fixture
def judged(desk):
    desk.write("assignments.csv", ASSIGNMENTS)
    desk.write("materials.csv", MATERIALS)
    desk.write("requirements.csv", REQUIREMENTS)
    return desk


def test_requirements_are_judged_in_any_unit(judged):
    assert (judged.rows("requirement-status", STATUS), judged.warnings) == (STATUSES, [])
    assert judged.rows("requirement-status", "requirement", part="plate", status="met") == [("R-5",)]
    assert judged.rows("requirements", "version parent limit", requirement="R-2") == [
        ("B", "R-1", "mass at most 1.5 lb")
    ]


def test_the_check_and_stock_pyshacl_find_the_violated_limit_and_the_stale_link(judged):
    violated = "plate violates R-2: its Mass is 1.763698 lb, and must be at most 1.5 lb."
    stale = "plate was linked to version A of R-2, but version B is in force."
    unknown = "R-4 was not judged on plate: the part has no numeric property 'hardness'"
    assert sorted(judged.findings()) == [
        ("violation", "requirements.csv", 4, violated),
        ("warning", "assignments.csv", 2, stale),
        ("warning", "requirements.csv", 6, unknown),
    ]
    _, report, _ = pyshacl.validate(
        stepgraph.to_graph(judged.inputs), shacl_graph=Graph().parse(ROOT / "shapes/facts.ttl")
    )
    assert sorted(map(str, report.objects(None, SH.resultMessage))) == [unknown, violated, stale]


def test_conditions_make_the_status_of_an_assembly_vary(judged):
    judged.write("options.csv", "family,option\nF,FEET\n")
    judged.write("conditions.csv", "part,condition\n007,FEET\n")
    assert judged.rows("requirement-status", "status", requirement="R-3") == [("varies",)]


def test_one_sheet_may_give_each_part_its_own_limit(desk):
    desk.write("materials.csv", MATERIALS)
    desk.write("r.csv", "requirement,text,part,property,max [g],owner\nR,Light.,plate,mass,900,QA\nR,,007,mass,10,\n")
    assert desk.rows("requirement-status", "part status") == [("007", "violated"), ("plate", "met")]
    assert desk.rows("part-properties", "property value", part="R") == [("owner", "QA")]


def test_a_link_to_a_version_that_was_overwritten_is_stale(desk):
    desk.write("r.csv", "requirement,version,text\nR,10,Light.\n")
    desk.write("a.csv", "requirement,version,part\nR,9,plate\nR,11,foot\n")
    assert desk.rows("requirement-status", "version part stale") == [("10", "plate", "yes")]
    assert desk.warnings == ["a.csv:3: R has no version '11', only 9, 10"]


def test_a_limit_that_cannot_be_used_is_a_fault_and_is_never_met(desk):
    desk.write("materials.csv", MATERIALS)
    rows = ["mass,,3 mm", "mass,,3", ",1,2", "mass,2 kg,1 kg", "rated at,,3 kg"]
    lines = [f"R-{n},Text,plate,{row}" for n, row in enumerate(rows)]
    desk.write("r.csv", "\n".join(["requirement,text,part,property,min,max", *lines]))
    assert set(desk.rows("requirement-status", "status")) == {("unknown",)}
    assert sorted(line for severity, _, line, _ in desk.findings() if severity == "violation") == [2, 3, 4, 5, 6]


def test_parents_that_are_unknown_or_a_cycle(desk):
    desk.write("r.csv", "requirement,text,parent\nR-1,a,R-2\nR-2,b,R-1\nR-3,c,R-22\nR-4,d,R-4\n")
    assert desk.rows("requirements", "parent") == [("R-2",), ("",), ("",), ("",)]
    assert sorted(desk.warnings) == [
        "r.csv:3: these requirements are a cycle of parents: R-1, R-2",
        "r.csv:4: its parent is not known: no requirement has the id 'R-22'; did you mean R-2?",
        "r.csv:5: these requirements are a cycle of parents: R-4",
    ]


def test_a_class_has_the_members_of_its_subclasses(desk):
    desk.write("library.ttl", LIBRARY)
    desk.write("classes.csv", "part,class\n007,stud\nfoot,Bought\n")
    for name in "Fastener", "C1", "https://example.org/c#C1":
        assert desk.rows("class-members", "member subclass", **{"class": name}) == [("007 The 007", "Stud")]
    assert desk.rows("class-members", "class") == [("Bought",), ("C1",), ("C2",), ("C3",)]
    assert desk.warnings == ["classes.csv:3: no library has the class 'Bought', so it is a class of its own"]
    assert desk.rows("unclassified", "part") == [("plate",)]


def test_operations_come_in_the_order_of_their_steps(desk):
    desk.write("o.csv", "part,step,operation,tool,torque [N m],note\nfoot,100,Tighten,,45,dry\nfoot,20,Drill,D10,,\n")
    assert desk.rows("operations", "step operation tool property value unit") == [
        (20, "Drill", "D10", "", "", ""),
        (100, "Tighten", "", "note", "dry", ""),
        (100, "Tighten", "", "torque", 45, "N m"),
    ]
    assert desk.rows("activity-properties", "activity value", property="torque") == [("Tighten", 45)]


def test_software_is_a_component_without_mass(desk):
    desk.write("materials.csv", MATERIALS)
    desk.write("software.csv", "software,version,part\nFW,1.0,\nFW,1.2,007\n")
    assert desk.rows("information-products", "product version") == [("FW", "1.0"), ("FW", "1.2")]
    assert ("frame",) in desk.rows("where-used", "part", part="FW")
    assert desk.rows("mass-properties", "mass_kg", part="frame") == [(0.832,)]
    assert desk.rows("unclassified", "part") == [("007",), ("plate",)]


def test_the_template_reads_back_clean_and_replaces_nothing(desk):
    import openpyxl

    desk.write("frame.stp", desk.inputs[0].read_text().replace("'plate'", "'=1+1'"))
    desk.write("library.ttl", LIBRARY)
    stepgraph.template(desk.inputs, path := desk.folder / "frame.xlsx")
    book = openpyxl.load_workbook(path)
    assert [(cell.value, cell.data_type) for cell in book["Materials"]["A"][2:]] == [("007", "s"), ("=1+1", "s")]
    assert {"frame", "Fastener", "at most one"} <= {cell for row in book["Lists"].values for cell in row}
    desk.add(path)
    assert (desk.findings(), desk.warnings) == ([], [])
    with pytest.raises(stepgraph.InputError, match="never replaces"):
        stepgraph.template(desk.inputs[0], path)


def test_info_counts_what_a_sheet_holds(judged):
    assert [each.requirements for each in stepgraph.info(judged.inputs) if each.file.endswith("ts.csv")] == [0, 5]


def test_one_exported_file_gives_the_same_answers(judged):
    judged.write("more.csv", "requirement,text,part,property,max,class\nR-6,Pure.,007,lead,900 ppm,Stud\n")
    judged.write("o.csv", "part,step,operation,tool,pressure [bar]\nfoot,10,Press,Ram,3\n")
    judged.write("lead.csv", "part,mass,lead [%]\n007,16 g,0.1\n")
    questions = {
        "requirement-status": STATUS,
        "requirements": "requirement text parent limit",
        "operations": "part step tool value unit",
        "class-members": "class member",
    }
    before = {name: sorted(judged.rows(name, columns)) for name, columns in questions.items()}
    assert ("R-6", "", "007", "violated", 1000, "ppm", "") in before["requirement-status"]
    stepgraph.export(judged.inputs, judged.folder / "full.stp", options=judged.options)
    judged.inputs = [judged.folder / "full.stp"]
    assert {name: sorted(judged.rows(name, columns)) for name, columns in questions.items()} == before


def test_other_columns_of_a_family_are_kept(desk):
    desk.write("options.csv", "family,option,owner\nF,A,Sales\nF,B,\n")
    desk.write("rules.csv", "family,rule,owner\nF,A -> B,Design\nF,not A or B,Test\n")
    desk.write("conditions.csv", "part,condition,owner\n007,A,Assembly\n")
    query = 'SELECT ?v { [] arm:property/arm:name "owner" ; arm:rep/arm:items/arm:string_value ?v }'
    owners = stepgraph.query(desk.inputs, query)
    assert sorted(row["v"] for row in owners) == ["Assembly", "Design", "Sales", "Test"]
    assert desk.findings() == []
