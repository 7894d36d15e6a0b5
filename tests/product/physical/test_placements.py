import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepgraph import export
from stepgraph.facts.physical.transforms import Transform, from_axes
from tests.product.physical.cad_files import CadFile, rows_of
from tests.support import CORPUS, needs_shared

POSE = ("x", "y", "z", "zx", "zy", "zz", "xx", "xy", "xz")
QUARTER_TURN = {"z": (0, 0, 1), "x": (0, 1, 0)}


@pytest.mark.parametrize("shapes_reversed", [False, True])
@pytest.mark.parametrize("axes_reversed", [False, True])
def test_the_order_of_shapes_and_axes_does_not_matter(tmp_path, shapes_reversed, axes_reversed):
    file = CadFile()
    target, source = file.axes((10, 0, 0), **QUARTER_TURN), file.axes((1, 2, 3))
    top, bolt = file.part("TOP"), file.part("BOLT")
    file.place(top, bolt, target, source=source, shapes_reversed=shapes_reversed, axes_reversed=axes_reversed)
    assert file.rows(tmp_path, "placements", *POSE) == [(12, -1, -3, 0, 0, 1, 0, 1, 0)]


def test_levels_multiply_and_each_shape_has_its_own_unit(tmp_path):
    file = CadFile()
    top, inner, bolt = file.part("TOP"), file.part("SUB", context=file.context(file.inch)), file.part("BOLT")
    file.place(top, inner, file.axes((100, 0, 0), **QUARTER_TURN))
    file.place(inner, bolt, file.axes((1, 0, 0)))
    file.place(inner, bolt, file.axes((0, 0, 2), z=(2, 0, 0)))
    file.place(top, file.part("NUT"), file.axes())
    assert file.rows(tmp_path, "placements", "path", *POSE, part="SUB") == [
        ("TOP/SUB/BOLT:1", 100, 25.4, 0, 0, 0, 1, 0, 1, 0),
        ("TOP/SUB/BOLT:2", 100, 0, 50.8, 0, 1, 0, -1, 0, 0),
    ]


@pytest.mark.parametrize("usages", ["none", "unlinked", "linked"])
def test_mapped_items_place_components(tmp_path, usages):
    file = CadFile()
    rack, peg = file.part("RACK"), file.part("PEG")
    for x in (3, 9):
        item = file.mapped(rack, peg, file.axes((x, 0, 0)))
        usage = usages != "none" and file.use(rack, peg)
        if usages == "linked":
            shape = file.add(f"PRODUCT_DEFINITION_SHAPE('','',{usage})")
            model = file.add(f"SHAPE_REPRESENTATION('',({item}),{file.space})")
            file.add(f"SHAPE_DEFINITION_REPRESENTATION({shape},{model})")
    assert file.rows(tmp_path, "placements", "part", "x") == [("PEG", 3), ("PEG", 9)]


def test_an_operator_may_mirror_and_scale(tmp_path):
    file = CadFile()
    top, inner, bolt = file.part("TOP"), file.part("SUB"), file.part("BOLT")
    y, origin = file.direction((0, -1, 0)), file.point((5, 0, 0))
    file.position(top, inner, file.add(f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',$,{y},{origin},2.,$)"))
    file.place(inner, bolt, file.axes((1, 1, 1)))
    assert file.rows(tmp_path, "placements", "x", "y", "z", "zz", "note") == [(7, -2, 2, 1, "mirrored; scaled by 2")]


def test_a_position_is_never_guessed(tmp_path):
    file = CadFile()
    top = file.part("TOP")
    file.use(top, file.part("LOOSE"))
    file.place(top, file.part("ZERO"), file.axes(z=(0, 0, 0)))
    file.place(top, file.part("PARALLEL"), file.axes(z=(1, 0, 0), x=(2, 0, 0)))
    file.place(top, file.part("DANGLING"), file.add("AXIS2_PLACEMENT_3D('',#9999,$,$)"))
    file.position(top, file.part("UNKNOWN"), file.add("FUNCTIONALLY_DEFINED_TRANSFORMATION('','')"))
    rows = file.rows(tmp_path, "placements", "x", "note")
    assert [x for x, _ in rows] == [None] * 5
    assert rows[0][1] == "the file gives no position for LOOSE in TOP"
    assert all("faulty point, axis" in note for _, note in rows[1:])


def test_an_assembly_that_contains_itself_is_not_followed(tmp_path):
    file = CadFile()
    top = file.part("TOP")
    file.place(top, top, file.axes((1, 0, 0)))
    file.place(top, file.part("BOLT"), file.axes((2, 0, 0)))
    assert file.rows(tmp_path, "placements", "path", "note") == [
        ("TOP/TOP", "cycle: contains itself"),
        ("TOP/BOLT", None),
    ]


@needs_shared
def test_an_assembly_that_is_split_over_files():
    rows = rows_of(CORPUS / "multi-file", "placements", "part", "x", "y", "zz")
    assert len(rows) == 11
    assert [row[1:] for row in rows if row[0] == "TAIL_TURBINE"] == [(41, -24, 1), (41, 24, -1)]


VECTORS = st.tuples(*[st.integers(-9, 9).map(float)] * 3)


@given(VECTORS, VECTORS, VECTORS)
def test_a_transform_and_its_inverse_cancel(origin, z, x):
    if axes := from_axes(origin, z, x):
        assert not axes.is_mirrored
        same = axes @ axes.inverse()
        assert same.distance_to(Transform()) < 1e-9 and same.angle_to(Transform()) < 1e-9


@pytest.mark.parametrize("degrees", [0.001, 30, 90, 179])
def test_the_angle_between_two_orientations(degrees):
    x = math.cos(math.radians(degrees)), math.sin(math.radians(degrees)), 0.0
    assert from_axes((0.0, 0.0, 0.0), None, x).angle_to(Transform()) == pytest.approx(degrees)


def test_a_pattern_is_placed_as_a_whole(tmp_path):
    file = CadFile()
    top, pin = file.part("top"), file.part("pin", file.block())
    origin, pins = file.axes(), file.add(f"REPRESENTATION_MAP({pin.origin},{pin.model})")
    copies = [file.add(f"MAPPED_ITEM('',{pins},{file.axes((x, 0, 0))})") for x in (1, 2)]
    pattern = file.add(f"SHAPE_REPRESENTATION('',({origin},{','.join(copies)}),{file.space})")
    turned = file.axes((10, 0, 0), (0, 0, 1), (0, 1, 0))
    top.hold(file.add(f"MAPPED_ITEM('',{file.add(f'REPRESENTATION_MAP({origin},{pattern})')},{turned})"))
    assert file.rows(tmp_path, "placements", "x", "y") == [(10, 1), (10, 2)]


def test_a_position_counts_though_its_shape_is_empty_and_its_record_is_plain(tmp_path):
    file = CadFile()
    inches = file.context(file.inch)
    top, pin = file.part("top", context=inches), file.part("pin")
    file.records[int(top.model[1:]) - 1] = f"{top.model}=SHAPE_REPRESENTATION('',(),{inches});"
    axes = file.add(f"ITEM_DEFINED_TRANSFORMATION('','',{pin.origin},{file.axes((2, 0, 0))})")
    link = file.add(f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION('','',{pin.model},{top.model},{axes})")
    shape = file.add(f"PRODUCT_DEFINITION_SHAPE('','',{file.use(top, pin)})")
    file.add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({link},{shape})")
    assert file.rows(tmp_path, "placements", "path", "x") == [("top/pin", 50.8)]


def test_an_operator_without_a_y_axis_keeps_the_default_one_and_so_may_mirror(tmp_path):
    file = CadFile()
    top, origin = file.part("TOP"), file.point((0, 0, 0))
    for name, x in ("LEFT", (-1, 0, 0)), ("TILTED", (1, 1, 0)), ("TURNED", (0, 1, 0)):
        operator = f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',{file.direction(x)},$,{origin},$,$)"
        file.position(top, file.part(name), file.add(operator))
    assert file.rows(tmp_path, "placements", "note") == [("mirrored",), (None,), (None,)]


def test_an_assembly_of_mapped_items_survives_an_export_at_arm_level(tmp_path):
    file = CadFile()
    top, pin = file.part("TOP"), file.part("PIN")
    for x in (5, 7):
        file.mapped(top, pin, file.axes((x, 0, 0)))
    export(file.save(tmp_path), tmp_path / "arm.stp", level="arm")
    assert rows_of(tmp_path / "arm.stp", "placements", "path", "x") == [("TOP/PIN:1", 5), ("TOP/PIN:2", 7)]
