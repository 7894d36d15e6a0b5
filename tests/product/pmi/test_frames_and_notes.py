"""What a frame shows beside its value and datums, and the notes on features."""

import pytest

import stepgraph
from tests.product.physical.cad_files import rows_of
from tests.product.pmi.test_annotations import SHAPE, exported, written
from tests.support import step_text

SYSTEMS = """#50=DATUM_REFERENCE_COMPARTMENT('',$,#13,.F.,#32,$);#51=DATUM_REFERENCE_COMPARTMENT('',$,#13,.F.,#33,$);
#52=SHAPE_ASPECT('K',$,#13,.T.);#53=SHAPE_ASPECT('L',$,#13,.T.);#54=DATUM_SYSTEM('',$,#13,.F.,(#50));
"""
UNEQUAL = """#100=(GEOMETRIC_TOLERANCE('',$,#41,#13)SURFACE_PROFILE_TOLERANCE()
UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE(#40));
#101=DOCUMENT_TYPE('');#102=DOCUMENT('%s','',$,#101);#103=APPLIED_DOCUMENT_REFERENCE(#102,'',(#12));"""
PLAIN = "#100=SURFACE_PROFILE_TOLERANCE('',$,#41,#52);"
GROUP = """#100=(GEOMETRIC_TOLERANCE('',$,#41,#101)GROUP_GEOMETRIC_TOLERANCE_WITH_DATUM_SYSTEM_REFERENCE((#104,#105))
POSITION_TOLERANCE());#101=COMPOSITE_GROUP_SHAPE_ASPECT('',$,#13,.T.);#102=SHAPE_ASPECT_RELATIONSHIP('',$,#101,#52);
#103=SHAPE_ASPECT_RELATIONSHIP('',$,#101,#53);#104=DATUM_SYSTEM_FOR_COMPOSITE_GROUP_ELEMENT('',$,#13,.F.,(#50),#102);
#105=DATUM_SYSTEM_FOR_COMPOSITE_GROUP_ELEMENT('',$,#13,.F.,(%s),#103);"""
FRAMES = {
    "⌓ | 12.7 UZ+0.254": UNEQUAL % "ISO 1101:2017",
    "⌓ | 12.7 Ⓤ 0.254": UNEQUAL % "ASME Y14.5-2018",
    "⌖ | 12.7 | A": GROUP % "#50",
    "⌖ | 12.7 | A/B": GROUP % "#51",
    "⌓ | 12.7 Ⓟ 12.7-0.254": PLAIN
    + """#101=TOLERANCE_ZONE('',$,#13,.F.,(#100),#102);#102=TOLERANCE_ZONE_FORM('not known');
    #103=PROJECTED_ZONE_DEFINITION_WITH_OFFSET(#101,(),#30,#41,#40);""",
    "⌓ | 12.7 | L ↔ K": """#100=SURFACE_PROFILE_TOLERANCE('',$,#41,#101);#101=BETWEEN_SHAPE_ASPECT('',$,#13,.T.);
    #102=SHAPE_ASPECT_RELATIONSHIP('end feature',$,#101,#52);
    #103=SHAPE_ASPECT_RELATIONSHIP('start feature',$,#101,#53);""",
    "⌓ | 12.7 | ALL OVER": PLAIN + "#101=GEOMETRIC_TOLERANCE_AUXILIARY_CLASSIFICATION(.ALL_OVER.,#100);",
    "⌓ | 12.7 | …": PLAIN
    + "#101=DIRECTED_TOLERANCE_ZONE('',$,#13,.F.,(#100),#102,#54,.PARALLEL.);#102=TOLERANCE_ZONE_FORM('not known');",
    "⌭ | 12.7 | …": """#100=CYLINDRICITY_TOLERANCE('',$,#41,#52);#101=GPS_FILTRATION_SPECIFICATION(#100,(#102));
    #102=GPS_FILTER(GPS_FILTRATION_ENUMERATION(.GAUSSIAN.),(#41));""",
}


def rows(folder, records, named, *columns):
    (folder / "a.stp").write_text(step_text(SHAPE + SYSTEMS + records), encoding="utf-8")
    return rows_of(folder / "a.stp", named, *columns)


@pytest.mark.parametrize("frame", FRAMES)
def test_a_frame_shows_all_that_the_file_says_or_has_a_sign(tmp_path, frame):
    assert rows(tmp_path, FRAMES[frame], "tolerances", "frame") == [(frame,)]


@pytest.mark.parametrize("frame", ["⌓ | 12.7 Ⓟ 12.7-0.254", "⌓ | 12.7 | L ↔ K", "⌓ | 12.7 | ALL OVER", "⌖ | 12.7 | A"])
def test_such_a_frame_survives_an_export_from_the_graph(tmp_path, frame):
    assert [one.frame for one in exported(written(tmp_path, SYSTEMS + FRAMES[frame]))[0].tolerances] == [frame]


def test_a_datum_that_is_linked_to_a_face_has_that_face(tmp_path):
    records = """#100=GEOMETRIC_ITEM_SPECIFIC_USAGE('',$,#32,#23,#21);
    #101=GEOMETRIC_ITEM_SPECIFIC_USAGE('',$,#33,#23,#21);
    #102=DATUM_FEATURE('Side',$,#13,.T.);#103=SHAPE_ASPECT_RELATIONSHIP('',$,#102,#33);"""
    assert rows(tmp_path, records, "datums", "feature")[:2] == [("Base: face #20; face #21",), ("Side: face #21",)]


def test_an_inch_value_loses_its_noise_and_a_fine_one_keeps_its_digits(tmp_path):
    records = """#100=FLATNESS_TOLERANCE('',$,#101,#30);
    #101=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.012000000000048),#15);
    #102=FLATNESS_TOLERANCE('',$,#103,#30);#103=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.123456789012),#14);"""
    assert rows(tmp_path, records, "tolerances", "value_mm") == [(0.3048,), (0.123456789012,)]


def test_a_note_on_a_feature_is_listed_with_its_lines_in_order(tmp_path):
    records = """#100=PROPERTY_DEFINITION('note',$,#30);#101=PROPERTY_DEFINITION_REPRESENTATION(#100,#102);
    #102=REPRESENTATION('',(#105,#103,#104),#19);#105=DESCRIPTIVE_REPRESENTATION_ITEM('z','THREAD M6');
    #103=DESCRIPTIVE_REPRESENTATION_ITEM('b','Ra 1.6');#104=DESCRIPTIVE_REPRESENTATION_ITEM('a','AFTER PLATING');
    #110=PROPERTY_DEFINITION('pmi validation property',$,#30);#111=PROPERTY_DEFINITION_REPRESENTATION(#110,#102);"""
    assert rows(tmp_path, records, "part-properties", "part", "value", "feature") == [
        ("P", line, "Base: face #20") for line in ("THREAD M6", "Ra 1.6", "AFTER PLATING")
    ]


@pytest.mark.parametrize(
    ("frame", "lost"),
    [("⌭ | 12.7 | …", "filter_type"), ("⌓ | 12.7 | …", "zone_datum_system"), ("⌖ | 12.7 | A/B", "member_datum_system")],
)
def test_what_an_export_from_the_graph_cannot_write_is_named(tmp_path, frame, lost):
    (tmp_path / "a.stp").write_text(step_text(SHAPE + SYSTEMS + FRAMES[frame]), encoding="utf-8")
    stepgraph.convert(tmp_path / "a.stp", tmp_path / "a.nt")
    result = stepgraph.export(tmp_path / "a.nt", tmp_path / "b.stp", force=True)
    assert any(f".{lost} is not carried" in loss.message for loss in result.not_carried)
