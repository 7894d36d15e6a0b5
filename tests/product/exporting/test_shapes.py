"""Colours and placements of parts whose bodies an ARM graph cannot write back."""

import stepgraph
from tests.product.physical.cad_files import CadFile, rows_of

RED, TEAL = "DRAUGHTING_PRE_DEFINED_COLOUR('red')", "COLOUR_RGB('',0.,0.6,0.6)"


def exported(file, folder):
    stepgraph.convert(file.save(folder), folder / "part.nt")
    quiet = stepgraph.Options(on_warning=lambda warning: None)
    result = stepgraph.export(folder / "part.nt", folder / "again.stp", options=quiet)
    return folder / "again.stp", [loss.message for loss in result.not_carried]


def test_a_colour_is_written_if_all_the_bodies_have_it(tmp_path):
    file = CadFile()
    for id_, colours in {"red": [RED], "teal": [TEAL, TEAL], "mixed": [RED, TEAL], "partly": [RED, None]}.items():
        part = file.part(id_)
        for colour in colours:
            body = part.hold(file.block())
            if colour:
                file.style(body, colour)
    repainted = file.block()
    file.part("repainted", repainted)
    file.style(repainted, TEAL, "OVER_RIDING_STYLED_ITEM", "," + file.style(repainted, RED))
    file.style(file.part("whole", file.block()).model, RED)
    again, lost = exported(file, tmp_path)
    assert sorted(rows_of(again, "colours", "part", "colour")) == [
        ("red", "#ff0000"),
        ("repainted", "#009999"),
        ("teal", "#009999"),
        ("whole", "#ff0000"),
    ]
    assert [message.partition(":")[0] for message in lost if "Body" not in message] == [
        "colours are not carried (3 styles)"
    ]
    stepgraph.convert(again, tmp_path / "again.nt")
    assert stepgraph.export(tmp_path / "again.nt", tmp_path / "third.stp").not_carried == []
    assert rows_of(tmp_path / "third.stp", "colours", "colour") == rows_of(again, "colours", "colour")


def test_a_shape_of_nothing_but_bodies_keeps_its_place(tmp_path):
    file = CadFile()
    top, pin = file.part("top"), file.part("pin")
    pin.items.clear()
    pin.hold(file.block())
    file.mapped(top, pin, file.axes((1, 2, 3)))
    assert rows_of(exported(file, tmp_path)[0], "placements", "path", "x", "y", "z") == [("top/pin", 1, 2, 3)]


def test_the_colour_of_a_placed_copy_is_that_of_one_use(tmp_path):
    file = CadFile()
    top, pin = file.part("top"), file.part("pin", file.block())
    file.style(file.mapped(top, pin, file.axes((1, 2, 3))), RED)
    assert file.rows(tmp_path, "colours", "part", "colour", "applies_to") == [("pin", "#ff0000", "some uses")]
    again, lost = exported(file, tmp_path)
    assert rows_of(again, "colours", "part") == []
    assert rows_of(again, "placements", "path", "x") == [("top/pin", 1)]
    assert any(message.startswith("colours are not carried (1 style)") for message in lost)


def test_the_colours_of_faces_are_said_to_be_lost(tmp_path):
    file = CadFile()
    face = file.add("ADVANCED_FACE('',(),$,.T.)")
    shell = file.add(f"CLOSED_SHELL('',({face}))")
    file.part("cap", file.add(f"MANIFOLD_SOLID_BREP('',{shell})"))
    file.style(face, RED)
    assert any("colours are not carried (the faces of 1 of the bodies)" in lost for lost in exported(file, tmp_path)[1])


def test_lost_transparency_is_named(tmp_path):
    file = CadFile()
    file.style(file.part("lens").hold(file.block()), RED)
    clear = file.add("SURFACE_STYLE_TRANSPARENT(0.8)")
    rendering = file.add(f"SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.NORMAL_SHADING.,{file.add(RED)},({clear}))")
    file.records = [one.replace("SIDE_STYLE('',(", f"SIDE_STYLE('',({rendering},") for one in file.records]
    assert "transparency is not carried (1 style): colours are written opaque" in exported(file, tmp_path)[1]
