"""A sheet gives the same answer however it was saved, or a message with the row."""

import datetime
import io
import zipfile

import pytest

import stepgraph

MATERIALS = [("007", "Steel", 7850), ("plate", "Aluminium", 2700)]
OPTIONS = "family,option\nF,FEET\n"


def materials(desk):
    return sorted(desk.rows("materials", "part material density_kg_m3"))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.csv", "Frame, 2026;;\r\n;;\r\n MATERIAL ;Part:;Density (g/cm³)\r\nAluminium;Plate;2,7\r\n\r\nSteel;7;7,85"),
        ("m.csv", "PART,MATERIAL,DENSITY [KG/M³]\nplate,Aluminium,２７００\n007\u00a0,Steel,7850\n"),
        ("m.csv", "part,material,density\n,,[g/cm3]\ngone,,\nplate,Aluminium,2.700\n007,Steel,7.850\n"),
        ("m.csv", 'sep=,\npart,material,density\nplate,Aluminium,"2,700 kg/m3"\n007,Steel,7.85 g/cm3\n'),
        (
            "m.tsv",
            "part\tmaterial\tdensity\tunit\nplate\tAluminium\t2.7\tkg/l\n007\tSteel\t7850\tkg/m³\n".encode("utf-16"),
        ),
    ],
)
def test_text_files(desk, name, content):
    desk.write(name, content)
    assert (materials(desk), desk.warnings) == (MATERIALS, [])


def test_a_workbook_with_a_title_merged_cells_and_an_id_that_is_a_number(desk):
    def merge(book):
        book["Stock"].merge_cells("A1:C1")
        book["Stock"].merge_cells("B3:B4")

    rows = [["Materials"], ["part", "material", "mass [g]"], ["plate", "Steel", 250], [7, None, "0.5 oz"]]
    desk.workbook("m.xlsx", merge, Stock=rows, Notes=[["Ask purchasing"]])
    assert materials(desk) == [("007", "Steel", ""), ("plate", "Steel", "")]
    assert [warning.partition(": no row")[0] for warning in desk.warnings] == ["m.xlsx: sheet Notes was passed over"]
    assert desk.rows("mass-properties", "mass_kg", part="frame") == [(0.2783495,)]


def test_an_opendocument_workbook_with_merged_cells_and_an_error(desk):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def cell(text, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'

    prefixes = " ".join(
        f'xmlns:{p}="urn:oasis:names:tc:opendocument:xmlns:{p}:1.0"' for p in ("office", "table", "text")
    )
    rows = (
        row(cell("part"), cell("material")),
        row(cell("plate"), cell("Steel", 'table:number-rows-spanned="2"')),
        row(cell("007"), "<table:covered-table-cell/>"),
        row(cell("foot"), cell("#N/A", 'calcext:value-type="error"')),
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {prefixes} xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:'
            f'xmlns:calcext:1.0"><table:table table:name="M">{"".join(rows)}</table:table></office:document-content>',
        )
    desk.write("m.ods", content.getvalue())
    assert materials(desk) == [("007", "Steel", ""), ("plate", "Steel", "")]
    assert desk.warnings == ["m.ods:4: sheet M: the cell under 'material' holds the error #N/A"]


def test_a_formula_counts_by_its_saved_value(desk):
    import xlsxwriter

    with xlsxwriter.Workbook(desk.add(desk.folder / "saved.xlsx")) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["part", "mass [kg]"])
        sheet.write_string(1, 0, "plate")
        sheet.write_formula(1, 1, "=1/4", None, 0.25)
    desk.workbook("unsaved.xlsx", M=[["part", "mass [kg]"], ["007", "=1/4"]])
    assert desk.rows("mass-properties", "mass_kg", part="plate") == [(0.25,)]
    assert (
        "unsaved.xlsx:2: sheet M: the cell under 'mass [kg]' holds a formula whose result was not" in desk.warnings[0]
    )


def test_each_row_that_cannot_be_used_is_named_and_the_rest_is_read(desk):
    desk.write(
        "m.csv",
        "part;material;density [kg/m³];mas\nplaet;Steel\nplate;Steel;2,700\n007;Steel;7 kg\nfoot;Brass;8 kg/m3x\n"
        "plate;Brass\n;Brass\nframe;Steel;1;2;3\n",
    )
    assert materials(desk) == [("007", "Steel", ""), ("foot", "Brass", ""), ("plate", "Steel", "")]
    assert sorted(desk.warnings) == [
        "m.csv:1: the column 'mas' is kept as a property; did you mean 'mass'?",
        "m.csv:2: no part has the id 'plaet'; did you mean plate?",
        "m.csv:3: '2,700' could be 2.7 or 2700; write it without a thousands separator, "
        "and with more or fewer than three decimals",
        "m.csv:4: 7 kg cannot be a density, which needs a unit of mass per volume, such as g/cm³",
        "m.csv:5: the unit 'kg/m3x' is not known",
        "m.csv:6: plate already has another material, in m.csv:3",
        "m.csv:7: the cell under 'part' is empty",
        "m.csv:8: the row has 5 cells under 4 headings; put quotation marks around a cell that holds ';'",
    ]


def test_an_id_that_one_file_gives_to_several_products_is_refused(desk):
    desk.write("frame.stp", desk.inputs[0].read_text().replace("PRODUCT('007'", "PRODUCT('plate'"))
    desk.write("m.csv", "part,material\nplate,Steel\n")
    assert materials(desk) == []
    assert "gives the id 'plate' to 2 products, #20 'The plate', #40 'The 007'" in desk.warnings[0]


@pytest.mark.parametrize("start", [datetime.date(2027, 2, 1), "2027-02-01", "1 Feb 2027", "01/02/2027"])
def test_dates_as_cells_or_text(desk, start):
    desk.write("options.csv", OPTIONS)
    desk.workbook("c.xlsx", C=[["part", "condition", "from", "until"], ["foot", "FEET", start, "31/12/2027"]])
    for day, has_feet in ("2027-01-31", False), ("2027-02-01", True):
        variant = stepgraph.configure(desk.inputs, select=["FEET"], date=day)
        assert ("foot" in [part.id for part in variant.parts]) is has_feet


def test_a_date_that_can_be_read_two_ways_is_refused(desk):
    desk.write("options.csv", OPTIONS)
    desk.write("c.csv", "part,condition,from\nfoot,FEET,01/02/2027\n")
    [(severity, file, line, message)] = desk.findings()
    assert (severity, file, line) == ("violation", "c.csv", 2)
    assert "could be 2027-01-02 or 2027-02-01" in message


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("m.csv", 'part,material\nplate,"Steel\n007,Steel\n', "m.csv:2: a quotation mark opens a cell that never ends"),
        ("m.xlsx", b"PK\x03\x04 cut short", "m.xlsx: this is not a workbook, or it is damaged"),
        ("m.ods", b"", "m.ods: the file is empty"),
    ],
)
def test_a_file_that_cannot_be_read(desk, name, content, cause):
    with pytest.raises(stepgraph.InputError, match=cause):
        stepgraph.to_graph(desk.write(name, content))


def test_a_far_cell_is_refused_before_room_is_made_for_it(desk):
    path = desk.workbook("far.xlsx", lambda book: book["M"].cell(1_000_000, 16_000, "x"), M=[["part", "class"]])
    with pytest.raises(stepgraph.LimitError, match=r"16,000,000,000.*--limit sheet-cells"):
        stepgraph.to_graph(path)
