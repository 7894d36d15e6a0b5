"""Sheets that could be misread without any sign of it."""

import zipfile

import pytest

import stepgraph

STATUS = "requirement part status value unit"
LIMITS = "requirement,text,part,property,min,max\n"


def test_a_cell_formatted_as_a_percentage_is_what_it_shows(desk):
    def fill(book):
        for cell, format_ in ("C2", "0%"), ("D2", "0.0 %;-0.0 %"), ("E2", '0.00"%"'):
            book["Parts"][cell].number_format = format_

    rows = [["part", "material", "strain [%]", "scrap", "carbon [%]"], ["plate", "steel", 0.07, 0.125, 0.45]]
    desk.workbook("parts.xlsx", fill, Parts=rows)
    desk.write("r.csv", LIMITS + "A,a,plate,strain,,1 %\nB,b,plate,scrap,,20 %\nC,c,plate,carbon,,1 %\n")
    assert desk.rows("requirement-status", "status value unit") == [
        ("violated", 7, "%"),
        ("met", 12.5, "%"),
        ("met", 0.45, "%"),
    ]


def test_a_percentage_in_an_opendocument_sheet(desk):
    def row(*texts, more=""):
        cells = (f'<table:table-cell office:value-type="string"><text:p>{t}</text:p></table:table-cell>' for t in texts)
        return f"<table:table-row>{''.join(cells)}{more}</table:table-row>"

    cell = '<table:table-cell table:number-columns-repeated="2" office:value-type="percentage" office:value="0.05"/>'
    names = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    rows = row("part", "material", "scrap", "strain [%]") + row("plate", "steel", more=cell)
    with zipfile.ZipFile(desk.add(desk.folder / "parts.ods"), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="Parts">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:document-content {names}>{table}</office:document-content>")
    desk.write("r.csv", LIMITS + "A,a,plate,strain,,1 %\n")
    assert desk.rows("requirement-status", STATUS) == [("A", "plate", "violated", 5, "%")]


@pytest.mark.parametrize("later", ["R,B,y,plate,mass,3 kg\nR,B,y,007,mass,4 kg\n", "R,B,y,,mass,3 kg\n"])
def test_the_limits_of_an_earlier_version_do_not_hold(desk, later):
    desk.write("m.csv", "part,mass\nplate,2 kg\n007,1 kg\n")
    desk.write(
        "r.csv", "requirement,version,text,part,property,max\nR,A,x,plate,mass,1 kg\nR,A,x,007,mass,2 kg\n" + later
    )
    assert desk.rows("requirement-status", "status limit", part="plate") == [("met", "at most 3 kg")]


def test_the_limit_of_a_link_gives_way_to_that_of_a_later_link(desk):
    desk.write("m.csv", "part,mass\nplate,2 kg\n")
    desk.write("r.csv", "requirement,version,text\nR,A,x\nR,B,y\n")
    desk.write("a.csv", "requirement,version,part,property,max\nR,B,plate,mass,3 kg\nR,A,plate,mass,1 kg\n")
    assert desk.rows("requirement-status", "status limit") == [("met", "at most 3 kg")]


def test_each_value_that_sheets_give_a_property_is_judged(desk):
    desk.write("m.csv", "part,material,gap [mm]\nplate,steel,0.1\nplate,steel,5\n")
    desk.write("r.csv", LIMITS + "A,a,plate,gap,,1 mm\n")
    assert desk.rows("requirement-status", STATUS) == [("A", "plate", "violated", 5, "mm")]


@pytest.mark.parametrize("name", ["contact area", "eccentricity", "percent elongation", "tank volume"])
def test_a_property_may_have_a_name_like_that_of_a_measure_of_shape(desk, name):
    desk.write("m.csv", f"part,material,{name}\nplate,steel,3\n")
    desk.write("r.csv", LIMITS + f"A,a,plate,{name},,1\nB,b,plate,volume,,1 l\n")
    assert desk.rows("requirement-status", "status value") == [("violated", 3), ("met", 0.1)]


@pytest.mark.parametrize("unit", ["kg", "pcs"])
def test_the_unit_of_a_bill_of_materials_is_not_that_of_its_masses(desk, unit):
    desk.write("m.csv", f"part,quantity,unit,mass [g]\nplate,2,{unit},500\n")
    desk.write("r.csv", LIMITS + "A,a,plate,mass,,1 kg\n")
    assert desk.rows("requirement-status", STATUS) == [("A", "plate", "met", 0.5, "kg")]


def test_nm_in_capitals_is_a_torque(desk):
    desk.write("m.csv", "PART,MATERIAL,TORQUE [NM]\nplate,steel,12\n")
    desk.write("r.csv", LIMITS + "A,a,plate,torque,10 N m,\n")
    assert desk.rows("requirement-status", "status value") == [("met", 12)]


def test_ids_that_became_one_number_are_not_versions(desk):
    desk.workbook("r.xlsx", R=[["requirement", "text"], [1.1, "first"], [1.10, "tenth"]])
    assert desk.rows("requirements", "requirement text") == [("1.1", "first")]
    assert "does not tell it from 1.10" in desk.warnings[0]


def test_an_id_with_a_closing_zero_does_not_find_the_one_without(desk):
    desk.write("r.csv", "requirement,text\n1.1,first\n")
    desk.write("a.csv", "requirement,part\n1.10,plate\n")
    assert desk.rows("requirement-status", "status") == [("unassigned",)]
    assert "no requirement has the id '1.10'" in desk.warnings[0]


def test_headings_in_two_rows(desk):
    def fill(book):
        for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:E1"):
            book["R"].merge_cells(cells)
        book["M"].merge_cells("A1:A2")

    requirements = [["requirement", "text", "part", "Limit"], [None, None, None, "property", "max"]]
    masses = [["part", "mass"], [None, "g"], ["plate", 1500]]
    desk.workbook("r.xlsx", fill, R=[*requirements, ["A", "a", "plate", "mass", "1 kg"]], M=masses)
    assert desk.rows("requirement-status", STATUS) == [("A", "plate", "violated", 1.5, "kg")]
    assert desk.warnings == []


def test_a_text_in_a_second_language_is_a_property(desk):
    desk.write("r.csv", "Requirement,Text (EN),Text (DE)\nA,light,leicht\n")
    assert desk.rows("part-properties", "property value", part="A") == [("Text (DE)", "leicht")]
    assert desk.warnings == []


def test_a_hidden_sheet_is_named(desk):
    def fill(book):
        book["Old"].sheet_state = "hidden"

    desk.workbook("r.xlsx", fill, Old=[["requirement", "text"], ["A", "a"]])
    assert desk.rows("requirements", "requirement") == [("A",)]
    assert desk.warnings == ["r.xlsx:1: sheet Old: it is hidden, but was read as any other"]


def test_the_number_of_a_day_is_refused_with_the_cause(desk):
    desk.write("o.csv", "family,option\nF,X\n")
    desk.write("c.csv", "part,condition,from\nplate,X,46388\n")
    assert any("'46388' under 'from' is a spreadsheet's number for a day" in each[3] for each in desk.findings())


@pytest.mark.parametrize(("write", "name"), [(stepgraph.convert, "all.ttl"), (stepgraph.export, "all.stp")])
def test_a_changed_sheet_overrules_what_was_kept_of_it(desk, write, name):
    sheets = [desk.write("m.csv", "part,material,mass\nplate,oak,2 kg\n")]
    sheets += [desk.write("r.csv", LIMITS + "A,a,plate,mass,,1 kg\n")]
    write(desk.inputs, desk.folder / name, options=desk.options)
    desk.inputs = [desk.folder / name, *sheets]
    desk.write("m.csv", "part,material,mass\nplate,ash,2.5 kg\n")
    desk.write("r.csv", LIMITS + "A,a,plate,mass,,3 kg\n")
    assert desk.rows("materials", "material", part="plate") == [("ash",)]
    assert ("met", 2.5, "at most 3 kg") in desk.rows("requirement-status", "status value limit")
    assert any("its rows count as well" in each for each in desk.warnings) == (name == "all.ttl")


def test_other_headings_further_down_begin_another_table(desk):
    desk.write("r.csv", "Requirement,Text\nA,a\nRequirement,Text\nB,b\n\nPart,Requirement\nplate,A\n")
    assert desk.rows("requirement-status", "requirement part") == [("A", "plate"), ("B", "")]
    assert desk.warnings == []


def test_versions_listed_newest_first_get_a_warning(desk):
    desk.write("r.csv", "requirement,version,text\nR,B,new\nR,A,old\nS,B,draft\nS,1,released\n")
    assert desk.rows("requirements", "version") == [("A",), ("1",)]
    assert desk.warnings == ["r.csv:3: version A of R is in force, since it stands below version B"]


def test_software_does_not_hide_a_part_with_its_id(desk):
    desk.write("s.csv", "software,version,part\nplate,1,frame\nloop,1,loop\n")
    desk.write("r.csv", LIMITS + "A,a,plate,volume,,1 ml\n")
    assert desk.rows("requirement-status", "status value") == [("violated", 100)]
    assert "frame.stp has a part with the id of the software plate" in desk.warnings[0]
    assert "loop cannot be in itself" in desk.warnings[1]


def test_steps_are_in_the_order_of_their_numbers(desk):
    steps = ["final", "9", "10", "10.2", "10.10", "OP20", "OP100"]
    desk.write("o.csv", "part,step,operation\n" + "".join(f"plate,{step},do {step}\n" for step in reversed(steps)))
    assert desk.rows("operations", "operation") == [(f"do {step}",) for step in steps]


def test_operations_name_a_part_that_has_no_id(desk):
    desk.write("frame.stp", desk.inputs[0].read_text().replace("PRODUCT('plate'", "PRODUCT(''"))
    desk.write("o.csv", "part,operation\nThe plate,mill\nfoot,weld\n")
    assert desk.rows("operations", "part operation") == [("The plate", "mill"), ("foot", "weld")]
    assert desk.rows("operations", "operation", part="The plate") == [("mill",)]


def test_a_sheets_masses_overrule_the_total_that_the_file_states(desk):
    total = (
        "#200=(MASS_UNIT()NAMED_UNIT(*)SI_UNIT(.KILO.,.GRAM.));#203=REPRESENTATION('mass',(#201),#7);"
        "#201=MEASURE_REPRESENTATION_ITEM('mass',MASS_MEASURE(1.),#200);"
        "#202=PROPERTY_DEFINITION('material property','mass',#12);#204=PROPERTY_DEFINITION_REPRESENTATION(#202,#203);"
    )
    desk.write("frame.stp", desk.inputs[0].read_text().replace("#100=", total + "#100="))
    desk.write("m.csv", "part,mass\nplate,5 kg\n")
    [(mass, source)] = desk.rows("mass-properties", "mass_kg source", part="frame")
    assert mass == 1
    assert "without what another input says of its components" in source
    desk.write("m.csv", "part,mass\nplate,5 kg\n007,1 kg\n")
    [(mass, source)] = desk.rows("mass-properties", "mass_kg source", part="frame")
    assert mass == 7
    assert "overrules the stated 1 kg" in source


def test_a_file_beside_a_graph_converted_from_it_gives_each_row_once(desk):
    desk.write("m.csv", "part,material,mass\nplate,oak,2 kg\n")
    desk.write("r.csv", LIMITS + "A,a,plate,mass,,1 kg\n")
    stepgraph.convert(desk.inputs, desk.folder / "all.ttl")
    desk.add(desk.folder / "all.ttl")
    assert desk.rows("materials", "part material") == [("plate", "oak")]
    assert desk.rows("requirement-status", STATUS) == [("A", "plate", "violated", 2, "kg")]
    stepgraph.load([desk.inputs[0], desk.inputs[-1]], desk.folder / "store", check=False, options=desk.options)
    assert "frame.stp, all.ttl hold the same data" in desk.warnings[-1]


def test_a_template_reads_back_clean_when_a_part_is_named_like_a_heading(desk):
    desk.write("frame.stp", desk.inputs[0].read_text().replace("PRODUCT('frame'", "PRODUCT('Part'"))
    stepgraph.template(desk.inputs, desk.folder / "t.xlsx")
    desk.add(desk.folder / "t.xlsx")
    assert desk.findings() == []
    assert desk.warnings == []
