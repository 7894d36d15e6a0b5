import pytest

import stepgraph
from tests.product.physical.cad_files import CadFile, rows_of


def steel_part(file, id_, volume, centroid=None):
    part = file.part(id_, file.block())
    file.volume(part.shape, volume, centroid)
    file.material(part.view, "Steel", 8000)
    return part


def test_the_three_ways_to_name_a_material(tmp_path):
    file = CadFile()
    plate, lid, axle, bar, rod = map(file.part, ["PLATE", "LID", "AXLE", "BAR", "ROD"])
    file.material(plate.shape, "Brass", 8500)
    file.add(f"MATERIAL_DESIGNATION('S355',({lid.view}))")
    one = file.add(f"MASS_MEASURE_WITH_UNIT(MASS_MEASURE(1.),{file.kg})")
    for rank, stock in (2, rod), (1, bar):
        file.add(f"MAKE_FROM_USAGE_OPTION('M{rank}','','',{axle.view},{stock.view},{rank},'',{one})")
        file.material(stock.view, "", 1000 * rank)
    file.volume(axle.shape, 1e6)
    assert file.rows(tmp_path, "materials", "part", "material", "density_kg_m3", "note") == [
        ("PLATE", "Brass", 8500, None),
        ("LID", "S355", None, None),
        ("AXLE", "BAR", 1000, None),
        ("AXLE", "ROD", 2000, "an alternative"),
    ]
    assert file.rows(tmp_path, "mass-properties", "mass_kg", part="AXLE") == [(1,)]


def test_densities_in_any_unit(tmp_path):
    file = CadFile()
    gram = file.add("(MASS_UNIT()NAMED_UNIT(*)SI_UNIT($,.GRAM.))")
    cm = file.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.))")
    pound = file.converted("POUND", "MASS", 0.4536, file.kg)
    for unit in ((gram, 1), (cm, -3)), ((pound, 1), (file.inch, -3)), ((gram, 1), (cm, 3)), ((gram, 1), (cm, -2)):
        file.material(file.part("P").view, "M", 2, file.derived(*unit))
    assert file.rows(tmp_path, "materials", "density_kg_m3", "note") == [
        (2000, None),
        (pytest.approx(55359.81), None),
        (2000, "the file's unit is mass times volume; read as mass per volume"),
        (None, "the density 2 has no unit of mass per volume"),
    ]


@pytest.mark.parametrize("also_on", ["nothing", "shape", "view"])
def test_solids_add_up_and_are_not_counted_twice(tmp_path, also_on):
    file = CadFile()
    part = file.part("FRAME")
    file.volume(part.solid(), 1, (0, 0, 4), file.inch)
    file.volume(part.solid(), 3, (0, 0, 0), file.inch)
    if also_on != "nothing":
        file.volume(getattr(part, also_on), 4, (0, 0, 1), file.inch)
    [(volume, z, source)] = file.rows(tmp_path, "mass-properties", "volume_mm3", "cz", "source")
    assert (volume, z) == (65548.256, 25.4)
    origin = "summed from its solids" if also_on == "nothing" else "stated"
    assert source == f"volume {origin}; no mass: no density is stated"


def test_each_solid_may_have_its_own_material(tmp_path):
    file = CadFile()
    part = file.part("KNOB")
    for name, density in ("Brass", 8000), ("Nylon", 1000):
        solid = part.solid()
        file.volume(solid, 1e6)
        file.material(solid, name, density)
    assert file.rows(tmp_path, "mass-properties", "mass_kg") == [(9,)]


def test_mass_volume_and_centroid_roll_up(tmp_path):
    file = CadFile()
    top, inner = file.part("TOP"), file.part("SUB")
    bolt, plate = steel_part(file, "BOLT", 1000, (1, 0, 0)), steel_part(file, "PLATE", 2000, (0, 0, 0))
    file.place(inner, bolt, file.axes((0, 10, 0), z=(0, 0, 1), x=(0, 1, 0)))
    file.place(top, inner, file.axes())
    file.place(top, inner, file.axes((40, 0, 0)))
    file.place(top, plate, file.axes())
    assert file.rows(tmp_path, "mass-properties", "volume_mm3", "cx", "cy", "mass_kg", "source", part="TOP") == [
        (4000, 10, 5.5, 0.032, "volume summed from its components; mass summed from its components")
    ]


def test_quantities_count_and_a_stated_mass_comes_first(tmp_path):
    file = CadFile()
    top, bolt, grease = file.part("TOP"), steel_part(file, "BOLT", 1000), file.part("GREASE")
    file.state(bolt.view, "Mass", "", file.measure("", "MASS", 0.5, file.kg))
    pieces = file.add(f"CONTEXT_DEPENDENT_UNIT({file.add('DIMENSIONAL_EXPONENTS(0.,0.,0.,0.,0.,0.,0.)')},'each')")
    for part, amount in (bolt, f"COUNT_MEASURE(6.),{pieces}"), (grease, f"MASS_MEASURE(0.25),{file.kg}"):
        quantity = file.add(f"MEASURE_WITH_UNIT({amount})")
        file.add(f"QUANTIFIED_ASSEMBLY_COMPONENT_USAGE('{part.view[1:]}','','',{top.view},{part.view},$,{quantity})")
    assert file.rows(tmp_path, "mass-properties", "part", "mass_kg") == [("TOP", 3.25), ("BOLT", 0.5), ("GREASE", None)]


def test_an_unknown_mass_is_empty_and_has_its_reason(tmp_path):
    file = CadFile()
    top, loop, own = file.part("TOP"), file.part("LOOP"), file.part("OWN", file.block())
    bolt, bare, mixed = steel_part(file, "BOLT", 1000), file.part("BARE"), file.part("MIXED")
    steel_part(file, "FLAT", 0)
    for assembly, component in (top, bolt), (top, bare), (loop, loop), (own, bolt):
        file.use(assembly, component)
    file.volume(mixed.shape, 5)
    file.material(mixed.solid(), "Brass", 8000)
    mixed.solid()
    half = file.part("HALF", file.block())
    file.volume(half.solid(), 5)
    rows = file.rows(tmp_path, "mass-properties", "part", "mass_kg", "source")
    assert {part: source.partition("no mass: ")[2] for part, mass, source in rows if mass is None} == {
        "TOP": "the mass of BARE is not known",
        "LOOP": "it contains itself",
        "OWN": "the mass of its own solids is not known (no volume or density is stated)",
        "BARE": "no volume or density is stated",
        "MIXED": "the file does not say how much there is of each material",
        "HALF": "only some of its solids have a stated volume",
        "FLAT": "the stated volume is zero",
    }


def test_a_graph_of_the_first_version_gives_no_false_reasons(tmp_path):
    file, graph = CadFile(), tmp_path / "old.nt"
    file.use(file.part("TOP"), steel_part(file, "BOLT", 1000))
    stepgraph.convert(file.save(tmp_path), graph)
    graph.write_text("".join(line for line in graph.read_text().splitlines(True) if "convertedBy" not in line))
    assert [rows_of(graph, named, "part") for named in ("placements", "materials", "mass-properties")] == [[], [], []]


def test_the_density_that_open_cascade_writes(tmp_path):
    file = CadFile()
    gram = file.add("(MASS_UNIT()NAMED_UNIT(*)SI_UNIT($,.GRAM.))")
    centimetre = file.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.))")
    file.material(file.part("known").view, "Steel", 7.85, file.derived((gram, 3), (centimetre, 2)))
    file.material(file.part("other").view, "Steel", 7.85, file.derived((gram, 3), (file.mm, 2)))
    (density, note), (unknown, _) = file.rows(tmp_path, "materials", "density_kg_m3", "note")
    assert (density, unknown) == (7850, None)
    assert "read as g/cm3" in note


@pytest.mark.parametrize("description", ["''", "' '", "$"])
def test_a_material_without_a_description_has_its_name(tmp_path, description):
    file = CadFile()
    item = file.add(f"DESCRIPTIVE_REPRESENTATION_ITEM('Zinc',{description})")
    file.state(file.part("cap").view, "material property", "material name", item)
    assert file.rows(tmp_path, "materials", "material") == [("Zinc",)]


def test_a_scaled_component_has_the_cube_in_its_mass_and_the_square_in_its_area(tmp_path):
    file = CadFile()
    top, bolt = file.part("TOP"), steel_part(file, "BOLT", 1000)
    area = file.measure("surface area measure", "AREA", 600, file.derived((file.mm, 2)))
    file.state(bolt.shape, "geometric validation property", "", area)
    operator = f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',$,$,{file.point((0, 0, 0))},3.,$)"
    file.position(top, bolt, file.add(operator))
    assert file.rows(tmp_path, "mass-properties", "volume_mm3", "area_mm2", "mass_kg", part="TOP") == [
        (27000, 5400, 0.216)
    ]


@pytest.mark.parametrize(("factor", "kilograms"), [(0.45359, 0.45359237), (0.4538, 0.4538), (0.45, 0.45)])
def test_only_a_unit_within_a_hundredth_of_a_percent_is_taken_for_a_common_one(tmp_path, factor, kilograms):
    file = CadFile()
    pound = file.converted("POUND", "MASS", factor, file.kg)
    file.state(file.part("P").view, "mass", "", file.measure("", "MASS", 1, pound))
    assert file.rows(tmp_path, "mass-properties", "mass_kg") == [(kilograms,)]


def test_a_notional_centroid_is_no_centroid(tmp_path):
    file = CadFile()
    top = file.part("TOP")
    file.place(top, steel_part(file, "BLOCK", 48, (1, 2, 3)), file.axes((100, 0, 0)))
    checksum = file.point((110, 10, 10), "centre point")
    file.state(top.shape, "assembly validation property", "notional solids centroid", checksum)
    assert file.rows(tmp_path, "mass-properties", "cx", "cy", "cz", part="TOP") == [(101, 2, 3)]


@pytest.mark.parametrize(("name", "description"), [("Capacity", ""), ("Volume", "user defined attribute")])
def test_a_user_s_attribute_is_not_the_volume_or_the_mass_of_the_part(tmp_path, name, description):
    file = CadFile()
    tank = file.part("TANK")
    file.material(tank.view, "Steel", 7850)
    volume = file.measure("volume measure", "VOLUME", 0.2, file.derived((file.metre, 3)))
    file.state(tank.view, name, description, volume)
    file.state(tank.view, "Payload", description, file.measure("mass measure", "MASS", 200, file.kg))
    assert file.rows(tmp_path, "mass-properties", "volume_mm3", "mass_kg") == [(None, None)]
