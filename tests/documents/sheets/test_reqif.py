"""ReqIF as requirements, and a sheet that assigns them."""

import io
import zipfile

import pytest

import stepgraph
from tests.support import CORPUS, needs_shared

ATTRIBUTES = {
    "id": ("STRING", "ReqIF.ForeignID"),
    "text": ("XHTML", "ReqIF.Text"),
    "chapter": ("STRING", "ReqIF.ChapterName"),
    "deleted": ("BOOLEAN", "ReqIF.ForeignDeleted"),
    "key": ("STRING", "Customer key"),
    "risk": ("ENUMERATION", "Risk"),
}
TEXT = (
    "<h:div>At most 2 m<h:sup>2</h:sup>\n of:<h:ul><h:li><h:p>steel</h:p></h:li></h:ul><h:table><h:tr><h:td>a</h:td>"
    '<h:td><h:p>b</h:p></h:td></h:tr></h:table><h:object data="a.ole"><h:object data="a.png"/></h:object></h:div>'
)


def spec_object(identifier, **values):
    def value(key, text):
        kind = ATTRIBUTES[key][0]
        plain, inner = {
            "XHTML": ("", f"<THE-VALUE>{text}</THE-VALUE>"),
            "ENUMERATION": ("", f"<VALUES><ENUM-VALUE-REF>{text}</ENUM-VALUE-REF></VALUES>"),
        }.get(kind, (f'THE-VALUE="{text}"', ""))
        return (
            f"<ATTRIBUTE-VALUE-{kind} {plain}><DEFINITION><REF>{key}</REF></DEFINITION>{inner}</ATTRIBUTE-VALUE-{kind}>"
        )

    content = "".join(value(*pair) for pair in values.items())
    return f'\n<SPEC-OBJECT IDENTIFIER="{identifier}"><TYPE><REF>t</REF></TYPE><VALUES>{content}</VALUES></SPEC-OBJECT>'


def relation(source, target):
    ends = f"<SOURCE><REF>{source}</REF></SOURCE><TARGET><REF>{target}</REF></TARGET>"
    return f'<SPEC-RELATION IDENTIFIER="{source}{target}">{ends}<TYPE><REF>r</REF></TYPE></SPEC-RELATION>'


def node(identifier, children=""):
    return f"<SPEC-HIERARCHY><OBJECT><REF>{identifier}</REF></OBJECT><CHILDREN>{children}</CHILDREN></SPEC-HIERARCHY>"


def reqif(objects="", relations="", hierarchy="", prolog=""):
    definitions = "".join(
        f'<ATTRIBUTE-DEFINITION-{kind} IDENTIFIER="{key}" LONG-NAME="{name}"/>'
        for key, (kind, name) in ATTRIBUTES.items()
    )
    return (
        f'<?xml version="1.0"?>{prolog}<REQ-IF xmlns="http://www.omg.org/spec/ReqIF/20110401/reqif.xsd" '
        'xmlns:h="http://www.w3.org/1999/xhtml"><CORE-CONTENT><REQ-IF-CONTENT><DATATYPES><ENUM><SPECIFIED-VALUES>'
        '<ENUM-VALUE IDENTIFIER="e1" LONG-NAME="High"/></SPECIFIED-VALUES></ENUM></DATATYPES><SPEC-TYPES>'
        f'<SPEC-OBJECT-TYPE IDENTIFIER="t"><SPEC-ATTRIBUTES>{definitions}</SPEC-ATTRIBUTES></SPEC-OBJECT-TYPE>'
        f'<SPEC-RELATION-TYPE IDENTIFIER="r" LONG-NAME="refines"/></SPEC-TYPES><SPEC-OBJECTS>{objects}</SPEC-OBJECTS>'
        f"<SPEC-RELATIONS>{relations}</SPEC-RELATIONS><SPECIFICATIONS><SPECIFICATION><CHILDREN>{hierarchy}</CHILDREN>"
        "</SPECIFICATION></SPECIFICATIONS></REQ-IF-CONTENT></CORE-CONTENT></REQ-IF>"
    )


DELIVERY = reqif(
    spec_object("_1", id="H", chapter="Mass")
    + spec_object("_2", id="R-1", text=TEXT, key="K-1", risk="e1")
    + spec_object("_3", id="R-2", text="Old.", deleted="true")
    + spec_object("_4", id="same", text="One.")
    + spec_object("_5", id="same", text="Two."),
    relation("_4", "_2") + relation("_4", "_elsewhere"),
    node("_1", node("_2") + node("_3")),
)


def test_objects_with_their_hierarchy_relations_and_attributes(desk):
    desk.write("d.reqif", DELIVERY)
    assert desk.rows("requirements", "requirement name text parent kind") == [
        ("H", "Mass", "", "", "heading"),
        ("R-1", "", "At most 2 m^2 of:\n• steel\na | b\n[attachment: a.ole]", "H", ""),
        ("R-2", "", "Old.", "H", "deleted"),
        ("_4", "", "One.", "", ""),
        ("_5", "", "Two.", "", ""),
    ]
    assert "2 objects share their ReqIF.ForeignID" in desk.warnings[0]
    assert desk.warnings[1].endswith("named in its relations, so those entries are left out: _elsewhere")
    assert desk.rows("requirement-links", "from to type") == [("_4", "R-1", "refines")]
    assert desk.rows("part-properties", "item value", part="R-1") == [("Customer key", "K-1"), ("Risk", "High")]
    assert [severity for severity, *_ in desk.findings()] == ["warning", "warning"]


def test_a_sheet_assigns_them_and_gives_them_limits(desk):
    desk.write("d.reqif", DELIVERY)
    desk.write("a.csv", "requirement,part,property,max\nR-1,plate,volume,0.05 l\n")
    desk.write("r.csv", "requirement,text,part,property,max\n_4,One.,plate,volume,1 l\n")
    statuses = [("R-1", "plate", "violated"), ("_4", "plate", "met"), ("_5", "", "unassigned")]
    assert desk.rows("requirement-status", "requirement part status") == statuses


def test_other_attributes_as_id_and_text(desk):
    path = desk.write("d.reqif", reqif(spec_object("_2", id="R-1", text="Text.", key="K-1")))
    options = stepgraph.Options(reqif_id="customer key", reqif_text="ReqIF.ForeignID")
    [row] = stepgraph.query(path, named="requirements", options=options)
    assert (row["requirement"], row["text"]) == ("K-1", "R-1")
    with pytest.raises(stepgraph.InputError, match="did you mean Customer key"):
        stepgraph.to_graph(path, options=stepgraph.Options(reqif_id="Customer kye"))


def test_an_archive_whose_documents_share_and_repeat_objects(desk):
    content, shared = io.BytesIO(), spec_object("_1", text="Shared.")
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("a.reqif", reqif(shared + spec_object("_2", text="First.") + spec_object("_3")))
        archive.writestr("b.reqif", reqif(shared + spec_object("_2", text="Second."), relation("_2", "_3")))
    desk.write("d.reqifz", content.getvalue())
    assert desk.rows("requirements", "requirement") == [("_1",), ("_2",), ("_3",), ("_2 (2)",)]
    assert desk.rows("requirement-links", "from to") == [("_2 (2)", "_3")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (reqif(prolog='\n<!DOCTYPE REQ-IF [<!ENTITY e "x">]>'), r"d\.reqif:2: it declares the entity 'e'"),
        (reqif(spec_object("_1", text="a & b")), r"d\.reqif:2:\d+: the XML is not well formed"),
        (reqif(spec_object("_1", text="<h:b>" * 200 + "</h:b>" * 200)), r"d\.reqif:2: the depth .* --limit nesting"),
        ("<RIF/>", "its root element is RIF"),
        ("PK\x03\x04", "the archive is truncated or damaged"),
    ],
)
def test_a_file_that_cannot_be_read(desk, content, cause):
    with pytest.raises(stepgraph.InputError, match=cause):
        stepgraph.to_graph(desk.write("d.reqif", content))


@needs_shared
def test_where_no_attribute_has_a_usual_name_the_choice_of_text_is_told(desk):
    desk.inputs = [CORPUS / "requirements/enterprise_architect.reqif"]
    assert all(text for (text,) in desk.rows("requirements", "text"))
    assert "the text is from FUNC-REQ-TXT, PERF-REQ-TXT" in desk.warnings[0]
