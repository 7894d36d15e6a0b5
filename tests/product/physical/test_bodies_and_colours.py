import stepgraph
from stepgraph import documents
from tests.product.physical.cad_files import CadFile
from tests.support import EXAMPLES

RED, BLUE = "COLOUR_RGB('',1.,0.,0.)", "DRAUGHTING_PRE_DEFINED_COLOUR('blue')"


def shell(file, entity, count):
    faces = [file.add("FACE('',())") for _ in range(count)]
    return file.add(f"{entity}('',({','.join(faces)}))"), faces


def test_kinds_and_faces_of_bodies_in_a_joined_shape(tmp_path):
    file = CadFile()
    part = file.part("CASE", file.block("Block"))
    void = file.add(f"ORIENTED_CLOSED_SHELL('',*,{shell(file, 'CLOSED_SHELL', 2)[0]},.F.)")
    points = file.add("COORDINATES_LIST('',3,((0.,0.,0.),(1.,0.,0.),(0.,1.,0.)))")
    triangle = file.add(f"TRIANGULATED_FACE('',{points},3,(),$,(),((1,2,3)))")
    bodies = [
        file.add(f"BREP_WITH_VOIDS('Hollow',{shell(file, 'CLOSED_SHELL', 6)[0]},({void}))"),
        file.add(f"SHELL_BASED_SURFACE_MODEL('Skin',({shell(file, 'OPEN_SHELL', 3)[0]}))"),
        file.add(f"TESSELLATED_SHELL('Scan',({triangle}),$)"),
    ]
    joined = file.add(f"SHAPE_REPRESENTATION('',({','.join(bodies)}),{file.space})")
    file.add(f"SHAPE_REPRESENTATION_RELATIONSHIP('','',{joined},{part.model})")
    file.place(file.part("TOP"), part, file.axes())
    assert file.rows(tmp_path, "bodies", "part", "body", "kind", "faces") == [
        ("CASE", "Block", "solid", None),
        ("CASE", "Hollow", "solid", 8),
        ("CASE", "Skin", "shell", 3),
        ("CASE", "Scan", "mesh", 1),
    ]


def test_colours_of_parts_bodies_and_faces_with_their_layers(tmp_path):
    file = CadFile()
    outer, faces = shell(file, "CLOSED_SHELL", 3)
    solid, block = file.add(f"MANIFOLD_SOLID_BREP('Solid',{outer})"), file.block("Block")
    part = file.part("CASE", solid, block)
    file.style(part.model, "COLOUR_RGB('',0.4,0.6,0.8)")
    file.add(f"PRESENTATION_LAYER_ASSIGNMENT('10','',({file.style(solid, RED)}))")
    file.add(f"PRESENTATION_LAYER_ASSIGNMENT('2','',({faces[0]}))")
    for face, colour in zip(faces, (RED, BLUE, BLUE), strict=True):
        file.style(face, colour)
    file.style(block, BLUE, "OVER_RIDING_STYLED_ITEM", "," + file.style(block, RED))
    assert file.rows(tmp_path, "colours", "body", "colour", "layer", "applies_to") == [
        (None, "#6699cc", None, "part"),
        ("Solid", "#ff0000", "2, 10", "body"),
        ("Solid", "#0000ff", "2, 10", "faces"),
        ("Block", "#0000ff", None, "body"),
    ]


def test_a_body_of_no_product_is_still_listed(tmp_path):
    file = CadFile()
    file.style(file.block("Loose"), RED)
    assert file.rows(tmp_path, "colours", "part", "body", "colour") == [(None, "Loose", "#ff0000")]


def test_mapping_parses_no_face_edge_or_vertex():
    document = documents.read_one(EXAMPLES / "flange.stp", stepgraph.Options())
    assert [body["face_count"] for body in document.arm.extent("body")] == [10]
    topology = [record for entity in ("face", "edge", "vertex", "surface") for record in document.mim.extent(entity)]
    assert topology and [record for record in topology if record._values is not None] == []


def test_the_colour_of_one_use_does_not_replace_the_colour_of_the_body(tmp_path):
    file = CadFile()
    body = file.block()
    top, pin = file.part("top"), file.part("pin", body)
    use = file.add(f"PRODUCT_DEFINITION_SHAPE('','',{file.use(top, pin)})")
    shape_of_use = file.add(f"SHAPE_REPRESENTATION('',({top.origin}),{file.space})")
    file.add(f"SHAPE_DEFINITION_REPRESENTATION({use},{shape_of_use})")
    general = file.style(body, "DRAUGHTING_PRE_DEFINED_COLOUR('red')")
    file.style(body, "DRAUGHTING_PRE_DEFINED_COLOUR('green')", "OVER_RIDING_STYLED_ITEM", f",{general}")
    file.records[-2] = file.records[-2].replace("ASSIGNMENT", "BY_CONTEXT").replace("));", f"),{shape_of_use});")
    assert file.rows(tmp_path, "colours", "colour", "applies_to") == [("#ff0000", "body"), ("#00ff00", "some uses")]


def test_hidden_bodies_are_marked(tmp_path):
    file = CadFile()
    shown, styled, layered, in_one_view = bodies = [file.block(name) for name in "abcd"]
    part = file.part("CAP", *bodies)
    file.style(shown, RED)
    layer = file.add(f"PRESENTATION_LAYER_ASSIGNMENT('tools','',({layered}))")
    file.add(f"INVISIBILITY(({file.style(styled, RED)},{layer}))")
    view = file.add(f"DRAUGHTING_MODEL('',({part.origin}),{file.space})")
    file.add(f"CONTEXT_DEPENDENT_INVISIBILITY(({file.style(in_one_view, RED)}),{view})")
    assert file.rows(tmp_path, "bodies", "hidden") == [(None,), ("hidden",), ("hidden",), (None,)]


def test_transparency_is_listed(tmp_path):
    file = CadFile()
    lens = file.block()
    file.part("LENS", lens)
    file.style(lens, RED)
    clear = file.add("SURFACE_STYLE_TRANSPARENT(0.8)")
    rendering = file.add(f"SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.NORMAL_SHADING.,{file.add(RED)},({clear}))")
    file.records = [one.replace("SIDE_STYLE('',(", f"SIDE_STYLE('',({rendering},") for one in file.records]
    assert file.rows(tmp_path, "colours", "colour", "transparency") == [("#ff0000", 0.8)]
