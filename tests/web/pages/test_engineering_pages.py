"""What the pages show an engineer: annotations, materials, downloads, records, and products that share an id."""

import csv
import io

import pytest

from stepgraph.express.schema import Entity
from stepgraph.rdf.namespaces import ARM
from stepgraph.web.pages.example_queries import EXAMPLES as EXAMPLE_QUERIES
from stepgraph.web.pages.reference.chapters import declaration_of
from stepgraph.web.pages.reference.overview_picture import CONCEPTS
from tests.support import EXAMPLES, step_text
from tests.web.pages.samples import page, part, site_of, usage, write


@pytest.fixture(scope="module")
def site():
    return site_of(*(EXAMPLES / f"{name}.stp" for name in ("flange", "pump", "pump-faulty")), check=True)


def file_path(site, name):
    (iri,) = site.site_data.iris(f'?x a sg:File ; rdfs:label "{name}"')
    return iri.removeprefix(site.site_data.dataset.base)


def followed(shown, ending, among=""):
    return next(link for link in shown.links if link.endswith(ending) and among in link).removeprefix("/plm/")


def test_a_part_shows_frames_dimensions_datums_material_and_units(site):
    shown = page(site, "product/FL-100")
    assert "⌖ ⌀0.25 Ⓜ A B Ⓜ" in shown.text("tolerances")
    assert "⌀30 +0.021/0" in shown.text("dimensions") and shown.sections["datums"][4] == "A"
    assert "Material Steel C45 (7,850 kg/m³)" in shown.text("physical") and "millimetre" in shown.text("physical")
    assert "Not known" not in shown.text("physical")
    described = shown.json_ld[1]
    assert described["material"] == ["Steel C45"] and described["weight"]["unitCode"] == "KGM"
    assert f"Mass {described['weight']['value']:.6g} kg" in shown.text("physical")


def test_searching_a_material_finds_its_parts(site):
    assert "FL-100" in page(site, "search", q="steel").text() and "P-113" not in page(site, "search", q="steel").text()
    assert "P-113 Impeller, bronze" in page(site, "search", q="cusn10").text()


def test_a_bill_of_materials_downloads_as_csv_and_excel(site):
    openpyxl = pytest.importorskip("openpyxl")
    shown = page(site, "product/P-110")
    text = site.attachment(followed(shown, ".csv")).content.decode("utf-8-sig")
    rows = {row["part"]: row for row in csv.DictReader(io.StringIO(text))}
    assert rows["P-114"]["quantity"] == "8" and rows["P-110"]["level"] == "0" and "P-100" not in rows
    book = openpyxl.load_workbook(io.BytesIO(site.attachment(followed(shown, ".xlsx")).content))
    assert ("P-114", "Bolt M10", "A", 8, "pieces", None) in list(book["Totals"].values)
    assert site.attachment("download/bom/product/none.csv") is None


def test_totals_say_where_they_are_unsure(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    usages = usage(40, 10, 20), usage(41, 20, 10), usage(42, 20, 997)
    site = site_of(write(tmp_path / "a.stp", part(10, "A"), part(20, "B"), *usages))
    shown = page(site, "product/A")
    book = openpyxl.load_workbook(io.BytesIO(site.attachment(followed(shown, ".xlsx")).content))
    for totals in (shown.text("bill-of-materials").partition("Totals")[2], str(list(book["Totals"].values))):
        assert "cycle: contains itself" in totals and "#999 is not in the file" in totals


def test_a_long_description_is_searched_to_its_end(tmp_path):
    records = part(10, "A").replace("'','',(#2)", f"'','{'long ' * 50}needle',(#2)")
    site = site_of(write(tmp_path / "a.stp", records))
    text = page(site, "search", q="needle").text()
    assert "1 result" in text and "long …" in text and "needle" in site.search_index()


def test_a_verdict_says_what_it_rests_on(site):
    text = page(site, file_path(site, "flange.stp")).text()
    assert "passes a partial check" in text and "stepgraph schema fetch ap242" in text
    assert "Checked 447 of 447 records" in text and "conforms" not in text.partition("Statements")[0]


def test_a_finding_opens_its_record_with_its_entity_and_neighbours(site):
    file = page(site, file_path(site, "pump-faulty.stp"))
    text = file.text("findings")
    assert text.index("action_property.description") < text.index("Product_version_relationship.WR1")
    finding = page(site, followed(file, "", "/finding/"))
    assert "#31 =ACTION_PROPERTY( 'medium' ,$, #30 );" in finding.text("record")
    assert "Entity: action_property" in finding.text("record") and "It refers to #30 =" in finding.text("record")


def test_a_server_shows_any_record_even_one_that_the_graph_lacks(site):
    file = file_path(site, "flange.stp")
    exchange = site.site_data.sources.exchange(site.site_data.dataset.base + file)
    number = exchange.by_keywords["edge_loop",][0]
    assert "EDGE_LOOP" in page(site, f"{file}/mim/{number}").text("record")
    assert "FACE_BOUND" in page(site, f"{file}/mim/{number}").text("record").partition("refer to it")[2]
    assert site.resource(f"{file}/mim/999999") is None


def test_two_products_with_one_id_stay_apart(tmp_path):
    records = part(10, "A"), part(20, "B"), part(30, "PIN", "short"), part(40, "PIN", "long")
    site = site_of(write(tmp_path / "pins.stp", *records, usage(50, 10, 30), usage(51, 20, 40)))
    for path in ("product/PIN", "product/PIN/1"):
        text = page(site, path).text("products-with-this-id")
        assert "PIN short short A pins.stp" in text and "PIN long long B pins.stp" in text
    used_in = page(site, followed(page(site, "product/PIN"), "/arm/30")).sections["where-used"]
    assert "A" in used_in and "B" not in used_in
    assert {"PIN short", "PIN long"} <= set(page(site, "search", q="pin").pieces)


def test_parts_of_two_files_are_not_joined_by_a_generic_id(tmp_path):
    site = site_of(
        *(write(tmp_path / f"{top}.stp", part(10, top), part(20, "SOLID"), usage(30, 10, 20)) for top in "XY")
    )
    assert "where-used" not in page(site, "product/SOLID").sections
    assert page(site, "product/SOLID").text("products-with-this-id").count("SOLID") == 2


@pytest.mark.parametrize(("description", "is_shown"), [("Gearbox, second issue", True), ("Unknown", False)])
def test_a_file_is_headed_by_its_description_unless_that_stands_for_none(tmp_path, description, is_shown):
    path = tmp_path / "a.stp"
    path.write_text(step_text("#1=APPLICATION_CONTEXT('design');").replace("(('test')", f"(('{description}')"))
    site = site_of(path)
    assert (f"a.stp {description}" in page(site, file_path(site, "a.stp")).text()) == is_shown


def test_a_class_says_what_refers_to_it(site):
    text = page(site, "ontology/arm/Part_version").text("what-refers-to-it")
    assert "Product_view_definition defined_version Product_version" in text
    assert "Approval_assignment items" in text and "Product_version of_product" not in text


@pytest.mark.parametrize("concept", [concept for concept in CONCEPTS if concept.target], ids=lambda c: c.entity)
def test_each_arrow_of_the_overview_is_in_the_ontology(site, concept):
    entity = declaration_of(ARM + concept.entity)
    assert isinstance(entity, Entity)
    referrers = page(site, f"ontology/arm/{concept.target}").text("what-refers-to-it")
    assert any(f"{owner.label} {concept.attribute}" in referrers for owner in entity.lineage)


@pytest.mark.parametrize("title", EXAMPLE_QUERIES)
def test_each_example_query_finds_something(site, title):
    assert site.site_data.dataset.select(EXAMPLE_QUERIES[title]).rows
