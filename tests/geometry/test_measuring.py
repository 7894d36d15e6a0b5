"""`measure=True`. The expected values are worked out from the dimensions of the examples."""

import io
import math
import os

import openpyxl
import pytest

import stepgraph
from stepgraph import geometry
from stepgraph.documents import Source, read
from stepgraph.geometry import measures
from stepgraph.product.changes.comparing import compare
from tests.geometry.solids import BRACKET, FLANGE, bracket_with_plate_placed_by, with_records
from tests.support import CORPUS, EXAMPLES, needs_shared

pytestmark = pytest.mark.skipif(not geometry.is_installed(), reason="needs the 3d extra")
PLATE, FOOT = 120 * 40 * 5, math.pi * (4**2 * 30 + 2 * 10**2 * 3)
OPEN_PLATE = BRACKET.replace("(#43,#83,", "(#43,")
MEASURE = stepgraph.Options(measure=True)
_measure_body = measures._measure_body


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.stp"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def rows(inputs=(), options=MEASURE, **more):
    return {row["part"]: row for row in stepgraph.query(inputs, named="mass-properties", options=options, **more)}


def figures(row, *columns):
    return pytest.approx([float(row[column]) for column in columns or ("volume_mm3", "size_x", "size_y", "size_z")])


def violations(path, options=MEASURE):
    return [(found.rule, found.message) for found in stepgraph.check(path, options=options).violations]


def test_parts_are_measured_and_assemblies_add_up():
    found = rows(EXAMPLES / "bracket.stp")
    assert figures(found["plate"]) == [PLATE, 120, 40, 5]
    assert figures(found["plate"], "area_mm2", "cx", "cy", "cz") == [11200, 60, 20, 2.5]
    assert figures(found["bracket"]) == [PLATE + 2 * FOOT, 120, 40, 41]
    assert found["plate"]["source"] == "volume measured; no mass: no density is stated"


def test_without_the_flag_nothing_is_measured_and_the_flag_is_named():
    warnings = []
    plate = rows(EXAMPLES / "bracket.stp", stepgraph.Options(on_warning=warnings.append))["plate"]
    assert (plate["volume_mm3"], plate["size_x"]) == (None, None)
    assert ["--measure" in warning.message for warning in warnings] == [True]


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(geometry, "is_installed", lambda: False)
    with pytest.raises(stepgraph.MissingExtraError, match=r"stepgraph\[3d\]"):
        rows([EXAMPLES / "bracket.stp", EXAMPLES / "flange.stp"])


def test_a_mirrored_and_scaled_component(saved):
    bracket = rows(saved(bracket_with_plate_placed_by("(-1.,0.,0.)", 2)))["bracket"]
    assert figures(bracket) == [8 * PLATE + 2 * FOOT, 240 + 115, 80, 36]
    assert figures(bracket, "cx") == [(8 * PLATE * -120 + 2 * FOOT * 60) / (8 * PLATE + 2 * FOOT)]


def test_a_turned_round_component_has_its_own_box_and_not_that_of_its_box(saved):
    turned = BRACKET.replace("#26 = DIRECTION('',(1.,0.,-0.))", "#26 = DIRECTION('',(1.,1.,0.))")
    bracket = rows(saved(turned.replace("(105.,20.,0.)", "(200.,20.,0.)")))["bracket"]
    assert float(bracket["size_x"]) == pytest.approx(210, abs=0.2)


def test_a_copy_of_a_body_within_a_part_counts_again(saved):
    copies = """#9001=SHAPE_REPRESENTATION('',(#11,#41),#191);#9002=REPRESENTATION_MAP(#11,#9001);
        #9003=MAPPED_ITEM('',#9002,#15);"""
    plate = rows(saved(with_records(BRACKET.replace("(#11,#41),#191", "(#11,#41,#9003),#191"), copies)))["plate"]
    assert figures(plate) == [2 * PLATE, 120, 40, 41]


CORNERS = "#9001=COORDINATES_LIST('',4,((0.,0.,0.),(6.,0.,0.),(0.,5.,0.),(0.,0.,4.)));"
TRIANGLES = "((1,3,2),(1,2,4),(2,3,4),(3,1,4))"
FACE = f"#9002=TRIANGULATED_FACE('',#9001,4,(),$,(),{TRIANGLES});"


@pytest.mark.parametrize(
    "mesh",
    [
        f"#9003=TRIANGULATED_SURFACE_SET('',#9001,4,(),(),{TRIANGLES});",
        FACE + "#9003=TESSELLATED_SHELL('',(#9002),$);",
        FACE + "#9003=TESSELLATED_SOLID('',(#9002),$);",
    ],
    ids=["surface set", "shell", "solid"],
)
@pytest.mark.parametrize("mm", [1, 1000])
def test_a_mesh_is_measured_in_its_own_unit(saved, mesh, mm):
    text = BRACKET.replace(
        "ADVANCED_BREP_SHAPE_REPRESENTATION('',(#11,#41)", "TESSELLATED_SHAPE_REPRESENTATION('',(#11,#9003)"
    )
    text = text if mm == 1 else text.replace(".MILLI.", "$")
    assert figures(rows(saved(with_records(text, CORNERS + mesh)))["plate"]) == [20 * mm**3, 6 * mm, 5 * mm, 4 * mm]


def test_an_open_tube_of_triangles_has_no_volume(saved):
    tube = """#9001=COORDINATES_LIST('',6,((0.,0.,0.),(6.,0.,0.),(0.,5.,0.),(0.,0.,4.),(6.,0.,4.),(0.,5.,4.)));
        #9003=TRIANGULATED_SURFACE_SET('',#9001,6,(),(),((1,2,5),(1,5,4),(2,3,6),(2,6,5),(3,1,4),(3,4,6)));"""
    text = BRACKET.replace(
        "ADVANCED_BREP_SHAPE_REPRESENTATION('',(#11,#41)", "TESSELLATED_SHAPE_REPRESENTATION('',(#11,#9003)"
    )
    plate = rows(saved(with_records(text, tube)))["plate"]
    assert plate["volume_mm3"] is None and plate["size_z"] == 4


def test_a_sheet_s_density_gives_a_mass_and_a_limit_on_size_is_judged(saved):
    sheet = saved("requirement,text,part,property,max,unit\nR1,Short,bracket,size,100,mm\n", "limits.csv")
    inputs = [EXAMPLES / "bracket.stp", sheet, saved("part,material,density [g/cm3]\nplate,Steel,8\n", "steel.csv")]
    assert figures(rows(inputs)["plate"], "mass_kg") == [0.192]
    (status,) = stepgraph.query(inputs, named="requirement-status", options=MEASURE)
    assert (status["status"], status["value"]) == ("violated", 120)


def test_nothing_is_cached_of_an_upload(saved, tmp_path):
    options = stepgraph.Options(measure=True, home=tmp_path / "home")
    for source, entries in ((Source("a.stp", data=FLANGE.encode()), 0), (Source("a.stp", saved(FLANGE)), 1)):
        assert "measuredVolume" in "".join(read(source, options).triples("arm"))
        assert len(list(tmp_path.glob("home/**/measures/*"))) == entries


def test_a_graph_and_a_store_keep_the_measures(tmp_path):
    stepgraph.convert(EXAMPLES / "bracket.stp", tmp_path / "a.ttl", options=MEASURE)
    stepgraph.load(EXAMPLES / "bracket.stp", tmp_path / "store", check=False)
    stepgraph.load(EXAMPLES / "bracket.stp", tmp_path / "store", check=False, options=MEASURE)
    for found in (rows(tmp_path / "a.ttl", None), rows(options=None, store=tmp_path / "store")):
        assert figures(found["bracket"]) == [PLATE + 2 * FOOT, 120, 40, 41]


def test_a_graph_or_a_store_that_was_not_measured_says_how_to_get_the_measures(tmp_path):
    warnings = []
    options = stepgraph.Options(measure=True, on_warning=warnings.append)
    stepgraph.convert(EXAMPLES / "bracket.stp", tmp_path / "a.ttl")
    stepgraph.load(EXAMPLES / "bracket.stp", tmp_path / "store", check=False)
    rows(tmp_path / "a.ttl", options)
    rows(options=options, store=tmp_path / "store")
    advice = [warning.message.rpartition("; ")[2] for warning in warnings if "cannot measure" in warning.message]
    assert advice == ["give the STEP file, or convert it with --measure", "load the STEP files with --measure"]


@pytest.mark.parametrize(("stated", "is_wrong"), [("88600.", False), ("88700.", True)])
def test_a_stated_volume_may_be_off_by_one_per_cent(saved, stated, is_wrong):
    path = saved(FLANGE.replace("87776.0987", stated))
    assert figures(rows(path)["FL-100"], "volume_mm3") == [87776.0987 if is_wrong else float(stated)]
    found = [(rule, "stated as 88,700 mm³, but measures 87,776 mm³" in text) for rule, text in violations(path)]
    assert found == ([("measured.differs", True)] if is_wrong else [])


def test_a_radius_that_does_not_fit_its_edges_is_an_invalid_solid_also_in_a_graph(saved, tmp_path):
    path = saved(FLANGE.replace("CYLINDRICAL_SURFACE('',#191,4.5)", "CYLINDRICAL_SURFACE('',#191,6.5)"))
    expected = [("measured.invalid_solid", "The solid is not valid: a face lies about 2 mm from its edge.")]
    stepgraph.convert(path, tmp_path / "a.ttl", options=MEASURE)
    assert violations(path) == violations(tmp_path / "a.ttl", None) == expected
    assert violations(path, None) == []


def test_an_open_solid_has_no_volume_and_nor_has_its_assembly(saved):
    found = rows(saved(OPEN_PLATE))
    assert found["plate"]["volume_mm3"] is found["bracket"]["volume_mm3"] is None
    assert "its faces do not close" in found["plate"]["source"]
    assert figures(found["foot"], "volume_mm3") == [FOOT]


def crash_on_the_plate(rank):
    return os._exit(1) if rank == 41 else _measure_body(rank)


def test_a_body_that_crashes_the_worker_costs_only_itself_and_is_not_measured_twice(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(measures, "_measure_body", crash_on_the_plate)
    monkeypatch.setattr(crash_on_the_plate, "__module__", "tests.geometry.test_measuring")
    for _ in range(2):
        warnings = []
        found = rows(saved(BRACKET), stepgraph.Options(measure=True, home=tmp_path, on_warning=warnings.append))
        assert found["plate"]["volume_mm3"] is None and figures(found["foot"], "volume_mm3") == [FOOT]
        assert [(w.line, w.message) for w in warnings] == [
            (56, "the body #41 could not be measured: Open CASCADE stopped, as it crashed")
        ]
        monkeypatch.setattr(measures, "_measure", None)


def test_a_file_that_only_our_reader_accepts_is_measured(saved):
    path = saved("Subject: the bracket\n\n" + BRACKET.replace("ADVANCED_FACE", "advanced_\nface"))
    assert figures(rows(path)["plate"]) == [PLATE, 120, 40, 5]


def test_diff_gives_the_measures_of_a_change_and_passes_over_a_rewriting(saved):
    # A line's own direction may have any length.
    new = BRACKET.replace("#54 = VECTOR('',#55,1.)", "#54 = VECTOR('',#55,2.)").replace(",10.);", ",11.);")
    new = saved(new.replace("(10.,", "(11.,"))
    assert {change.subject for change in stepgraph.diff(EXAMPLES / "bracket.stp", new)} == {"pad", "plate"}
    comparison = compare(EXAMPLES / "bracket.stp", new, MEASURE)
    (pad,) = comparison.changes
    assert comparison.same_by_measures == ["plate"]
    assert (pad.old["volume"], pad.new["volume"], pad.new["size"]) == (
        "942.4778 mm³",
        "1,140.398 mm³",
        "22 × 22 × 3 mm",
    )


def test_a_workbook_and_the_html_report_begin_with_a_row_for_each_file(saved):
    inputs = [EXAMPLES / "flange.stp", saved(OPEN_PLATE)]
    stepgraph.info(inputs, workbook=(stream := io.BytesIO()), options=MEASURE)
    _, flange, broken = openpyxl.load_workbook(stream).worksheets[0].values
    assert flange[1:-1] == ("stepgraph examples", "millimetre", "FL-100", 1, 100, 100, 25, pytest.approx(0.689, 1e-3))
    assert broken[-1].startswith("Not usable: an open shell. Does not conform")
    page = stepgraph.render_report(stepgraph.check(inputs, overview=True, options=MEASURE), "html")
    assert "<td>FL-100</td><td>1</td><td>100 × 100 × 25 mm</td><td>0.689 kg</td>" in page


@needs_shared
@pytest.mark.parametrize(
    ("name", "volume"), [("pmi/nist_ftc_08_ap242-e1-tg.stp", 503_633), ("cad/creo2018_asm.stp", 0.0624)]
)
def test_a_mesh_and_values_stated_for_several_solids_at_once(name, volume):
    assert any(
        row["volume_mm3"] and float(row["volume_mm3"]) == pytest.approx(volume, 1e-3)
        for row in rows(CORPUS / name).values()
    )
    assert not [rule for rule, _ in violations(CORPUS / name) if rule.startswith("measured.")]
