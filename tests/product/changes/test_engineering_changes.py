"""Shapes, positions, tolerances, materials and colours, and what is said of the rest."""

import json
import random
import re

import pytest

import stepgraph
from tests.product.assemblies import assembly_text
from tests.product.changes.test_diff import changes, renumbered
from tests.support import CORPUS, EXAMPLES, needs_shared, run

FLANGE = (EXAMPLES / "flange.stp").read_text(encoding="utf-8")
POINT = re.search(r"#23=CARTESIAN_POINT[^;]*;", FLANGE)[0]


def shuffled(text):
    head, _, rest = text.partition("DATA;")
    data, _, tail = rest.rpartition("ENDSEC;")
    records = re.findall(r"(?s)(?:/\*.*?\*/|'[^']*'|[^;])+?;", data)
    random.Random(1).shuffle(records)
    return f"{head}DATA;{''.join(records)}\nENDSEC;{tail}"


def omissions(tmp_path, new, old=FLANGE):
    (tmp_path / "old.stp").write_text(old, encoding="utf-8")
    (tmp_path / "new.stp").write_text(new, encoding="utf-8")
    warnings = []
    found = stepgraph.diff(
        tmp_path / "old.stp", tmp_path / "new.stp", options=stepgraph.Options(on_warning=warnings.append)
    )
    return [change.kind for change in found], [w.message for w in warnings if w.message.startswith("not compared")]


def with_records(text, records):
    head, _, tail = text.rpartition("ENDSEC;")
    return f"{head}{records}\nENDSEC;{tail}"


def test_numbers_order_and_spelling_do_not_count(tmp_path):
    other = FLANGE.replace("(#17,#50,", "(#50,#17,").replace("(0.,0.,1.)", "(6.1E-17,-0.0,1.000E0)")
    assert omissions(tmp_path, shuffled(renumbered(other))) == ([], [])


@needs_shared
@pytest.mark.parametrize("name", ["cad/nist_ctc_01_ap242.stp", "cad/parasolid_psstep.stp"])
def test_a_real_file_in_another_order_is_unchanged(tmp_path, name):
    text = (CORPUS / name).read_text(encoding="latin-1")
    assert omissions(tmp_path, shuffled(renumbered(text)), text) == ([], [])


@pytest.mark.parametrize(
    ("before", "after", "kind", "subject", "field", "old", "new"),
    [
        ("MEASURE(0.02)", "MEASURE(5.)", "tolerance", "FL-100 / Flatness", "value", "0.02 mm", "5 mm"),
        ("#504,(#546)", "#504,(#544)", "tolerance", "FL-100 / Runout", "frame", "↗ | 0.05 | A | B", "↗ | 0.05 | A"),
        ("MEASURE(0.021)", "MEASURE(0.033)", "dimension", "FL-100 / diameter", "upper", "0.021 mm", "0.033 mm"),
        ("'Steel C45'", "'Bronze'", "material", "FL-100", "name", "Steel C45", "Bronze"),
        ("(7850.)", "(7900.)", "material", "FL-100", "density", "7850 kg/m³", "7900 kg/m³"),
        ("0.4,0.6,0.8", "1.,0.,0.", "colour", "FL-100 / Flange body", "colour", "#6699cc", "#ff0000"),
        ("'Solids'", "'Bodies'", "body", "FL-100", "layers", "Solids", "Bodies"),
    ],
)
def test_one_edit_is_one_change(tmp_path, before, after, kind, subject, field, old, new):
    [change] = changes(tmp_path, renumbered(FLANGE.replace(before, after)), FLANGE)
    assert (*change[:3], change[3][field], change[4][field]) == ("changed", kind, subject, old, new)


def test_a_moved_vertex_changes_the_shape(tmp_path):
    [change] = changes(tmp_path, FLANGE.replace(POINT, "#23=CARTESIAN_POINT('',(1.,2.,3.));"), FLANGE)
    assert (*change[:3], list(change[4])) == ("changed", "shape", "FL-100", ["fingerprint"])


def test_a_lost_face_and_another_unit_are_named(tmp_path):
    shapes = [c for c in changes(tmp_path, FLANGE.replace("(#17,#50,", "(#50,"), FLANGE) if c[1] == "shape"]
    assert [(change[3]["faces"], change[4]["faces"]) for change in shapes] == [("10", "9")]
    shapes = [c for c in changes(tmp_path, FLANGE.replace(".MILLI.", ".CENTI."), FLANGE) if c[1] == "shape"]
    assert [change[4]["unit"] for change in shapes] == ["centimetre"]


def rack(*places):
    records = [
        "#100=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#101))REPRESENTATION_CONTEXT('',''));",
        "#101=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));#102=CARTESIAN_POINT('',(0.,0.,0.));",
        "#103=AXIS2_PLACEMENT_3D('',#102,$,$);#104=SHAPE_REPRESENTATION('',(#103),#100);",
        "#105=PRODUCT_DEFINITION_SHAPE('','',{PEG});#106=SHAPE_DEFINITION_REPRESENTATION(#105,#104);",
        "#107=PRODUCT_DEFINITION_SHAPE('','',{RACK});#108=SHAPE_DEFINITION_REPRESENTATION(#107,#109);",
        f"#109=SHAPE_REPRESENTATION('',({','.join(f'#{200 + 10 * at}' for at in range(len(places)))}),#100);",
    ]
    for at, (x, x_axis) in enumerate(places):
        n = 200 + 10 * at
        records.append(
            f"#{n}=AXIS2_PLACEMENT_3D('',#{n + 1},$,#{n + 2});#{n + 1}=CARTESIAN_POINT('',({x}.,0.,0.));"
            f"#{n + 2}=DIRECTION('',({x_axis}));#{n + 3}=ITEM_DEFINED_TRANSFORMATION('','',#103,#{n});"
            f"#{n + 4}=(REPRESENTATION_RELATIONSHIP('','',#104,#109)"
            f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{n + 3})SHAPE_REPRESENTATION_RELATIONSHIP());"
            f"#{n + 5}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('{at}','',$,{{RACK}},{{PEG}},$);"
            f"#{n + 6}=PRODUCT_DEFINITION_SHAPE('','',#{n + 5});"
            f"#{n + 7}=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{n + 4},#{n + 6});"
        )
    return assembly_text(parts=["RACK", "PEG"], more="\n".join(records))


ALONG, ACROSS = "1.,0.,0.", "0.,1.,0."


def test_of_several_alike_components_only_the_one_that_moved_is_reported(tmp_path):
    old = rack((0, ALONG), (10, ALONG), (20, ALONG))
    assert changes(tmp_path, rack((20, ALONG), (0, ALONG), (10, ALONG)), old) == []
    turned, moved = changes(tmp_path, rack((23, ALONG), (10, ACROSS), (0, ALONG)), old)
    assert moved[1:] == (
        "placement",
        "RACK / PEG",
        {"position": "(20, 0, 0) mm"},
        {"position": "(23, 0, 0) mm, moved by 3 mm"},
    )
    assert turned[4] == {"orientation": "z axis (0, 0, 1), x axis (0, 1, 0), turned by 90°"}


def test_one_more_component_is_a_quantity_and_no_move(tmp_path):
    found = omissions(tmp_path, rack((0, ALONG), (5, ALONG), (10, ALONG)), rack((0, ALONG), (10, ALONG)))
    assert found == (["usage"], [])


def test_other_records_that_differ_are_named_with_or_without_a_change(tmp_path):
    old, new = (with_records(FLANGE, f"#9000=STICKER(#9001);#9001=STICKER_TEXT('{text}');") for text in "ab")
    kinds, [omission] = omissions(tmp_path, new, old)
    assert (kinds, "1 sticker_text" in omission) == ([], True)
    kinds, [omission] = omissions(tmp_path, new.replace("MEASURE(0.02)", "MEASURE(5.)"), old)
    assert (kinds, "(1 sticker)" in omission) == (["tolerance"], True)


def test_the_command_never_says_no_changes_of_what_it_did_not_compare(tmp_path):
    stepgraph.convert(EXAMPLES / "flange.stp", tmp_path / "flange.ttl")
    done = run("diff", EXAMPLES / "flange.stp", tmp_path / "flange.ttl", "--exit-code")
    assert (done.returncode, "No changes" in done.stdout) == (0, False)
    assert done.stdout.startswith("Not compared: geometry")
    answer = json.loads(run("diff", EXAMPLES / "flange.stp", tmp_path / "flange.ttl", "--format", "json").stdout)
    assert (answer["changes"], len(answer["not_compared"])) == ([], 1)


ON_ANOTHER_FACE = FLANGE.replace("#500,#10,#114)", "#500,#10,#296)")


@pytest.mark.parametrize(
    "beside", [("", ""), ("'Steel C45'", "'Bronze'"), (POINT, "#23=CARTESIAN_POINT('',(1.,2.,3.));")]
)
def test_a_tolerance_that_moves_to_another_face_is_changed(tmp_path, beside):
    found = changes(tmp_path, renumbered(ON_ANOTHER_FACE.replace(*beside)), FLANGE)
    [(old, new)] = [change[3:] for change in found if change[1:3] == ("tolerance", "FL-100 / Flatness")]
    assert new == {"feature": old["feature"] + " (elsewhere on the part)"}


def test_a_colour_that_moves_to_another_face_is_not_hidden_by_another_change(tmp_path):
    old, new = (with_records(FLANGE, f"#9000=STYLED_ITEM('',(#446),#{face});") for face in (17, 50))
    material, *faces = changes(tmp_path, new.replace("'Steel C45'", "'Bronze'"), old)
    assert material[1] == "material"
    assert [(subject, was["colour"], now["colour"]) for _, _, subject, was, now in faces] == [
        ("FL-100 / 1 face", "#6699cc", "none of its own"),
        ("FL-100 / 1 face", "none of its own", "#6699cc"),
    ]


def test_a_changed_graphic_annotation_is_called_so(tmp_path):
    annotation = (
        "#9000=TESSELLATED_ANNOTATION_OCCURRENCE('',(#446),#9001);#9001=TESSELLATED_CURVE_SET('',#9002,((1,2)));"
        "#9002=COORDINATES_LIST('',2,((0.,0.,0.),(%s,0.,0.)));"
    )
    kinds, [omission] = omissions(tmp_path, *(with_records(FLANGE, annotation % x) for x in ("1.", "2.")))
    assert (kinds, "graphic annotations, which do differ" in omission) == ([], True)


def test_one_more_of_several_equal_records_counts_once(tmp_path):
    stickers = [f"#{9000 + n}=STICKER('a');" for n in range(4)]
    _, [omission] = omissions(tmp_path, *(with_records(FLANGE, "".join(stickers[:n])) for n in (4, 3)))
    assert "(1 sticker)" in omission
