"""Changes that are easily missed, and differences that are no changes."""

import random
import re

import pytest

from tests.product.changes.test_diff import changes
from tests.product.changes.test_engineering_changes import ALONG, FLANGE, omissions, rack, with_records
from tests.product.pmi.test_annotations import SHAPE
from tests.support import slow, step_text

RED = """#900=PRESENTATION_STYLE_ASSIGNMENT((#901));#901=SURFACE_STYLE_USAGE(.BOTH.,#902);
#902=SURFACE_SIDE_STYLE('',(#903));#903=SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.NORMAL_SHADING.,#904,(#905));
#904=DRAUGHTING_PRE_DEFINED_COLOUR('red');#905=SURFACE_STYLE_TRANSPARENT(0.25);"""
SOLID_PEG = "#104=SHAPE_REPRESENTATION('',(#103,#110),#100);#110=BLOCK('b',#103,1.,1.,1.);"


def pegs(*places):
    return rack(*((x, ALONG) for x in places)).replace("#104=SHAPE_REPRESENTATION('',(#103),#100);", SOLID_PEG)


def distances(found):
    return sorted(float(re.search(r"moved by (\S+)", new["position"])[1]) for *_, new in found)


@pytest.mark.parametrize("count", [9, pytest.param(250, marks=slow)])
def test_components_that_move_together_move_alike_however_many_and_however_near(tmp_path, count):
    places = random.Random(1).sample(range(0, 10 * count, 10), count)
    found = changes(tmp_path, pegs(*(x + 7 for x in sorted(places))), pegs(*places))
    assert distances(found) == [7] * count


def test_a_row_that_moves_by_its_own_pitch_is_known_by_its_ids(tmp_path):
    assert distances(changes(tmp_path, pegs(10, 20, 30), pegs(0, 10, 20))) == [10, 10, 10]


def test_components_that_move_apart_are_paired_with_the_nearest(tmp_path):
    assert distances(changes(tmp_path, pegs(198, 3, 101), pegs(0, 100, 200))) == [1, 2, 3]


def test_components_that_swap_places_are_told_by_their_designators(tmp_path):
    old, new = (re.sub(r"(OCCURRENCE\('(\d)',.*?),\$\);", r"\1,'R\2');", pegs(*xs)) for xs in ((0, 9), (9, 0)))
    assert [change[2] for change in changes(tmp_path, new, old)] == ["RACK / PEG / R0", "RACK / PEG / R1"]


def test_a_scaled_component(tmp_path):
    operator = "CARTESIAN_TRANSFORMATION_OPERATOR_3D('','',$,$,$,#102,%s,$)"
    old, new = (pegs(0).replace("ITEM_DEFINED_TRANSFORMATION('','',#103,#200)", operator % s) for s in ("$", "2."))
    assert changes(tmp_path, new, old) == [("changed", "placement", "RACK / PEG", {"scale": "1"}, {"scale": "2"})]


def test_a_colour_that_goes_to_another_use(tmp_path):
    styled = (
        RED + "#910=STYLED_ITEM('',(),#110);#911=CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM('',(#900),#110,#910,(#%d));"
    )
    old, new = (with_records(pegs(0, 9), styled % use) for use in (204, 214))
    assert [(subject, now["colour"]) for _, _, subject, _, now in changes(tmp_path, new, old)] == [
        ("RACK / PEG / at (0, 0, 0) mm", "none of its own"),
        ("RACK / PEG / at (9, 0, 0) mm", "#ff0000, transparency 0.25"),
    ]


@pytest.mark.parametrize("item", [15, 17])
def test_transparency_of_a_body_or_a_face(tmp_path, item):
    old = with_records(FLANGE, f"{RED}#910=STYLED_ITEM('',(#900),#{item});".replace("#9", "#99"))
    [(_, kind, _, was, now)] = changes(tmp_path, old.replace("TRANSPARENT(0.25)", "TRANSPARENT(0.75)"), old)
    assert (kind, "0.25" in str(was), "0.75" in str(now)) == ("colour", True, True)


def test_a_body_that_becomes_hidden(tmp_path):
    found = changes(
        tmp_path, with_records(FLANGE, "#9000=STYLED_ITEM('',(#446),#15);#9001=INVISIBILITY((#9000));"), FLANGE
    )
    assert found == [("changed", "body", "FL-100", {}, {"hidden": "yes"})]


def test_a_renamed_body_keeps_its_colour(tmp_path):
    assert [change[1] for change in changes(tmp_path, FLANGE.replace("Flange body", "Hub"), FLANGE)] == ["body"]


@slow
def test_many_alike_tolerances_are_paired_by_their_features(tmp_path):
    def part(first):
        records = (
            f"#{n}0=SHAPE_ASPECT('F{n}',$,#13,.T.);#{n}1=FLATNESS_TOLERANCE('',$,#{n}2,#{n}0);"
            f"#{n}2=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({n + first}.),#14);"
            for n in range(100, 320)
        )
        return step_text(SHAPE + "".join(records))

    found = changes(tmp_path, part(1), part(0))
    assert sorted((was["value"], now["value"]) for *_, was, now in found) == [
        (f"{n} mm", f"{n + 1} mm") for n in range(100, 320)
    ]


PROJECTED = """#100=SURFACE_PROFILE_TOLERANCE('',$,#41,#101);#101=COMPOSITE_SHAPE_ASPECT('Rim',$,#13,.T.);
#102=TOLERANCE_ZONE('',$,#13,.F.,(#100),#103);#103=TOLERANCE_ZONE_FORM('cylindrical or circular');
#104=PROJECTED_ZONE_DEFINITION_WITH_OFFSET(#102,(),#30,#41,#105);#105=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(7.),#14);
#110=PLACED_DATUM_TARGET_FEATURE('','circle',#13,.T.,'1');#111=SHAPE_ASPECT_RELATIONSHIP('',$,#110,#32);
#112=PROPERTY_DEFINITION('',$,#110);#113=SHAPE_DEFINITION_REPRESENTATION(#112,#114);
#114=SHAPE_REPRESENTATION_WITH_PARAMETERS('',(#115),#19);#115=(LENGTH_MEASURE_WITH_UNIT()MEASURE_REPRESENTATION_ITEM()
  MEASURE_WITH_UNIT(LENGTH_MEASURE(6.),#14)REPRESENTATION_ITEM('target diameter'));
#120=CALENDAR_DATE(2023,8,4);#121=COORDINATED_UNIVERSAL_TIME_OFFSET(1,$,.AHEAD.);#122=LOCAL_TIME(9,5,0.,#121);
#123=DATE_AND_TIME(#120,#122);#124=DATE_TIME_ROLE('made');#125=APPLIED_DATE_AND_TIME_ASSIGNMENT(#123,#124,(#12));"""


@pytest.mark.parametrize(
    ("before", "after", "subject", "said"),
    [
        ("COMPOSITE_SHAPE", "ALL_AROUND_SHAPE", "P / surface_profile", "all around"),
        ("#30,#41,#105", "#30,#105,#105", "P / surface_profile", "7 millimetre"),
        ("MEASURE(7.)", "MEASURE(8.5)", "P / surface_profile", "8.5 millimetre"),
        ("MEASURE(6.)", "MEASURE(10.)", "P / A1", "10 millimetre"),
        ("TIME(9,5", "TIME(14,5", "P / made", "2023-04-08 14:05:00 (1:00 ahead of UTC)"),
    ],
)
def test_one_readable_change(tmp_path, before, after, subject, said):
    old = step_text(SHAPE + PROJECTED)
    [change] = changes(tmp_path, old.replace(before, after), old)
    assert change[2] == subject and any(said in text for text in change[4].values())


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"(EDGE_LOOP\('',\()(#\d+),([^)]+)", r"\1\3,\2"),
        (r"\(#9001,#9002\),.PCURVE_S1", "(#9002,#9001),.PCURVE_S2"),
        (r"translator 7\.5 3", "translator 7.8 41"),
    ],
)
def test_what_an_exporter_varies_is_no_change(tmp_path, pattern, replacement):
    old = FLANGE.replace("FL-100", "Open CASCADE STEP translator 7.5 3.1")
    edge, curve = re.search(r"EDGE_CURVE\('',#\d+,#\d+,(#\d+)", old).group(0, 1)
    on_faces = f"#9000=SURFACE_CURVE('',{curve},(#9001,#9002),.PCURVE_S1.);"
    on_faces += "#9001=PCURVE('',#9003,$);#9002=PCURVE('',#9004,$);#9003=PLANE('',$);#9004=SPHERICAL_SURFACE('',$,1.);"
    old = with_records(old.replace(edge, edge.removesuffix(curve) + "#9000"), on_faces)
    new = re.sub(pattern, replacement, old)
    assert new != old and omissions(tmp_path, new, old) == ([], [])


def test_records_that_refer_to_each_other_are_the_same_from_either_end(tmp_path):
    ring = "#%d=LINK('a',#%d);#%d=LINK('b',#%d);"
    old, new = (step_text(SHAPE + ring % (a, b, b, a)) for a, b in ((900, 901), (901, 900)))
    assert omissions(tmp_path, new, old) == ([], [])
    assert omissions(tmp_path, new.replace("'b'", "'c'").replace("LINK('a'", "LINK('d'"), old) != ([], [])


def test_a_loop_in_another_order_is_another_shape(tmp_path):
    new = re.sub(r"(EDGE_LOOP\('',\()(#\d+),(#\d+),", r"\1\3,\2,", FLANGE)
    assert [change[1] for change in changes(tmp_path, new, FLANGE)] == ["shape"]


@pytest.mark.parametrize(("unit", "scale"), [(".MILLI.", 1), (".CENTI.", 10)])
def test_a_changed_shape_names_its_kinds_of_face_and_its_radii(tmp_path, unit, scale):
    old = FLANGE.replace(".MILLI.", unit)
    surface, radius = re.search(r"CYLINDRICAL_SURFACE\('',#\d+,([\d.]+)\)", old).group(0, 1)
    [(*_, was, now)] = changes(tmp_path, old.replace(surface, surface.replace(f"{radius})", "77.5)")), old)
    assert (was["cylinder"], now["cylinder"]) == (f"⌀{2 * scale * float(radius):g}", f"⌀{155 * scale}")
    [(*_, was, now)] = changes(tmp_path, old.replace(surface, surface.replace("CYLINDRICAL", "SPHERICAL")), old)
    assert (int(was["cylinders"]) - int(now["cylinders"]), now["spheres"], now["sphere"]) == (1, "1", was["cylinder"])
