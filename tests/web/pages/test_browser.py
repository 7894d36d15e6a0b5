"""The pages in headless Chromium, under the server's content security policy."""

import json
import re

import pytest

from tests.support import EXAMPLES, slow
from tests.web.pages.browsing import expect, needs_chromium
from tests.web.pages.samples import MARKUP, part, usage, write
from tests.web.server.running import serving

pytestmark = needs_chromium


@pytest.mark.parametrize("site", ["served", "hosted"])
def test_from_search_to_a_product_and_down_its_bill_of_materials(page, site, request):
    page.goto(request.getfixturevalue(site).url)
    page.get_by_role("searchbox").fill("centrifugal p-100")
    page.keyboard.press("Enter")
    page.locator("#results").get_by_role("link", name="P-100 Centrifugal pump").first.click()
    bill = page.locator("#bill-of-materials .tree").first
    wet_end, casing = bill.locator("summary", has_text="Wet end"), bill.get_by_role("link", name="P-111")
    wet_end.press("Enter")
    expect(casing).to_be_hidden()
    page.get_by_role("button", name="Expand all").click()
    casing.click()
    expect(page.locator("h1")).to_have_text("P-111 Casing")
    expect(page.locator("#properties")).to_contain_text("18.5 kilogram")
    expect(page.locator("#where-used")).to_contain_text("Wet end")


def test_the_static_search_shows_markup_as_text(page, hosted):
    page.goto(hosted.url + "search/?q=onerror")
    expect(page.locator("#results a").first).to_contain_text(MARKUP)


def test_a_query_runs_and_downloads(page, served):
    page.goto(served.url + "query")
    page.locator("textarea").fill('SELECT ?part ?name { ?part a arm:Part ; arm:id "TOP" ; arm:name ?name }')
    page.keyboard.press("Control+Enter")
    expect(page.locator("#results td").last).to_have_text(MARKUP)
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert download.value.path().read_text(encoding="utf-8-sig").startswith("part,name")
    page.locator("textarea").fill("SELECT nonsense")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_role("alert")).to_contain_text("Line 1")
    page.locator("textarea").fill('CONSTRUCT WHERE { ?part arm:id "P-114" }')
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#results pre")).to_contain_text('"P-114"')


def test_a_named_query_takes_its_parameter(page, served):
    page.goto(served.url + "query")
    page.get_by_role("link", name="Bill of materials, totalled").click()
    page.get_by_label("part", exact=True).fill("P-110")
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#status")).to_have_text("4 rows")
    expect(page.locator("#results tr", has_text="P-114")).to_contain_text("8")


def test_options_give_parts_or_name_the_conflict(page, served):
    (family,) = served.query("SELECT DISTINCT ?c { ?c a arm:Product_class ; sg:instance 801 }").column("c")
    page.goto(family)
    page.get_by_role("radio", name="Bronze impeller").check()
    expect(page.locator("#result")).to_contain_text("A bronze impeller needs the 7.5 kW motor")
    page.get_by_role("radio", name="7.5 kW motor").check()
    expect(page.locator("#parts")).to_contain_text("Impeller, bronze")
    expect(page.locator("#left-out")).to_contain_text("Motor 4 kW")


@slow
def test_the_configurator_works_without_scripts(browser, served):
    (family,) = served.query("SELECT DISTINCT ?c { ?c a arm:Product_class ; sg:instance 801 }").column("c")
    with browser.new_page(java_script_enabled=False) as page:
        page.goto(family)
        page.get_by_role("radio", name="7.5 kW motor").check()
        page.get_by_role("button", name="Show the parts").click()
        expect(page.locator("#left-out")).to_contain_text("Motor 4 kW")


def test_an_upload_is_checked(page, served):
    page.goto(served.url + "upload")
    page.locator("#file").set_input_files(EXAMPLES / "pump-faulty.stp")
    page.get_by_role("button", name="Check", exact=True).click()
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"\d violations"))
    group = page.locator(".group", has_text="Product_version_relationship.WR1")
    expect(group.locator(".record")).to_contain_text("PRODUCT_DEFINITION_FORMATION_RELATIONSHIP(")
    expect(group).to_contain_text("in part REQ-1")
    with page.expect_download() as download:
        page.get_by_role("button", name="JSON").click()
    assert json.loads(download.value.path().read_text())["conforms"] is False
    group.get_by_role("link", name="About this rule").click()
    expect(page.locator(".rule:target")).to_contain_text("Product_version_relationship.WR1")


@slow
def test_a_verdict_never_stands_beside_another_file_s_name(page, served):
    page.goto(served.url + "upload")
    check, held = page.get_by_role("button", name="Check", exact=True), []
    page.route("**/validate?*", lambda route: held.append(route), times=1)
    page.locator("#file").set_input_files(EXAMPLES / "pump-faulty.stp")
    with page.expect_request("**/validate?*"):
        check.click()
    with page.expect_event("requestfailed"):
        page.locator("#file").set_input_files(EXAMPLES / "bracket.stp")
    check.click()
    expect(page.locator("#results h2").first).to_have_text("bracket.stp")
    page.locator("#file").set_input_files(EXAMPLES / "pump.stp")
    expect(page.locator("#results")).to_be_empty()


@slow
def test_a_cad_file_is_uploaded_with_its_sheets_and_an_encoding(page, served, tmp_path):
    (tmp_path / "limits.csv").write_bytes(
        "requirement,text,part,property,max\nТР-1,Вес,TR-101,mass,1 kg".encode("cp1251")
    )
    page.goto(served.url + "upload")
    page.locator("#file").set_input_files([EXAMPLES / "rig.stp", tmp_path / "limits.csv"])
    page.get_by_label("Encoding").fill("cp1251")
    page.get_by_role("button", name="Check", exact=True).click()
    expect(page.locator(".group", has_text="requirement.violated")).to_contain_text("ТР-1")


def test_the_editor_highlights_completes_and_marks_a_fault(page, served):
    page.goto(served.url + "query")
    area = page.locator("textarea")
    area.fill('SELECT ?version {\n  # "a comment"\n  ?version a ')
    page.keyboard.type("arm:part_v")
    expect(page.get_by_role("option").first).to_contain_text("arm:Part_version in this data")
    page.keyboard.press("Enter")
    page.keyboard.type(" ; arm:of_pro")
    page.keyboard.press("Tab")
    page.keyboard.type(" oops }")
    expect(area).to_have_value(re.compile(r"\?version a arm:Part_version ; arm:of_product oops }$"))
    expect(page.locator(".colours .keyword")).to_have_text(["SELECT", "a"])
    expect(page.locator(".colours .comment")).to_have_text('# "a comment"')
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("alert")).to_contain_text("Line 3")
    expect(page.locator(".colours mark")).to_have_text("oops")


def test_a_shared_link_runs_its_query_and_shows_warnings(page, served):
    page.goto(served.url + "query")
    page.locator("textarea").fill("SELECT ?x { ?x a arm:Prat }")
    page.get_by_role("button", name="Copy link").click()
    page.goto(page.get_by_label("Link to this query").input_value())
    expect(page.locator("#results .notice")).to_contain_text("did you mean arm:Part?")
    expect(page.locator("#status")).to_have_text("0 rows")


def test_a_node_draws_its_neighbours(page, served):
    (usage, *_) = served.query(
        'SELECT ?u { ?u arm:related_view/arm:defined_version/arm:of_product/arm:id "P-111" }'
    ).column("u")
    page.goto(usage)
    page.locator("#neighbours svg a:not(.self)", has_text="P-111").click()
    expect(page.locator("h1")).to_contain_text("P-111 Casing")


def test_the_neighbours_that_are_not_drawn_are_counted(page, tmp_path):
    usages = [usage(100 + number, 10, 20) for number in range(103)]
    file = write(tmp_path / "many.stp", part(10, "TOP"), part(20, "BOLT"), *usages)
    with serving(file, "--workers", 1, "--no-check") as server:
        (view,) = server.query('SELECT ?v { ?v arm:defined_version/arm:of_product/arm:id "BOLT" }').column("v")
        for number, more in (1, "96 more links"), (2, "100 more links"):
            page.goto(f"{view}?page={number}")
            assert page.locator("#neighbours svg a[href='#incoming'] text").text_content() == more


def test_a_large_model_is_measured_from_all_its_vertices(page, served):
    page.goto(served.url)
    measure = """async () => {
      const [{ Camera }, { IDENTITY }] = await Promise.all([import("/assets/camera.js"), import("/assets/glb.js")]);
      const positions = new Float32Array(3 * 500000), moved = [...IDENTITY];
      positions.set([4, 2, 6], 3);
      moved[12] = -10;
      const instances = [IDENTITY, moved].map((matrix) => ({ mesh: { positions }, matrix }));
      const { size, centre } = new Camera({ instances });
      return [size, centre];
    }"""
    assert page.evaluate(measure) == [[14, 2, 6], [-3, 1, 3]]


def test_no_page_is_wider_than_a_phone(page, served):
    page.set_viewport_size({"width": 360, "height": 700})
    for path in (
        "",
        "product/TOP",
        "product/REQ-1",
        "search?q=LLL",
        "query",
        "ontology",
        "ontology/module/product_class",
    ):
        page.goto(served.url + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path


def test_enter_leaves_a_variable_as_it_is_typed(page, served):
    page.goto(served.url + "query")
    area = page.locator("textarea")
    area.fill("SELECT ?partName ")
    page.keyboard.type("?part")
    expect(page.get_by_role("option")).to_have_text(["?partName"])
    page.keyboard.type("\n?pa")
    for key in "ArrowDown", "Enter":
        page.keyboard.press(key)
    expect(area).to_have_value("SELECT ?partName ?part\n?partName")


@slow
@pytest.mark.parametrize(
    ("text", "marked"),
    [("SELECT ?s ?p { ?s ?p ?o } GROUP BY ?s LIMIT 5", "?p"), ('SELECT * { ?s ?p "a ; ?q "b" }', '"a ; ?q "')],
)
def test_a_download_of_a_faulty_query_marks_the_fault(page, served, text, marked):
    page.goto(served.url + "query")
    page.locator("textarea").fill(text)
    page.get_by_role("link", name="Excel").click()
    expect(page.get_by_role("alert")).to_contain_text("not valid SPARQL")
    expect(page.locator(".colours mark")).to_have_text(marked)


@slow
def test_the_text_outlives_a_look_at_an_example_and_a_link_works_in_an_open_tab(page, served):
    page.goto(served.url + "query")
    page.locator("textarea").fill("ASK { ?mine ?p ?o }")
    page.get_by_role("link", name="What the data holds").click()
    expect(page.locator("textarea")).to_have_value(re.compile("instances"))
    page.go_back()
    expect(page.locator("textarea")).to_have_value("ASK { ?mine ?p ?o }")
    page.goto(served.url + "query#query=ASK+%7B%7D&run=1")
    expect(page.locator("#results")).to_have_text("Yes")
    expect(page.locator("textarea")).to_have_value("ASK {}")


@slow
@pytest.mark.parametrize("locale", ["en-GB", "ru-RU"])
def test_russian_text_is_shown_to_those_who_ask_for_it(browser, served, locale):
    with browser.new_page(locale=locale) as page:
        page.goto(served.url + "ontology/arm/Requirement")
        text, switch = page.get_by_text("Требование", exact=True).first, page.get_by_label("Show the Russian text")
        expect(text).to_be_visible(visible=locale == "ru-RU")
        switch.click()
        expect(text).to_be_visible(visible=locale != "ru-RU")


@slow
@pytest.mark.parametrize("site", ["served", "hosted"])
def test_search_leads_to_a_rule(page, site, request):
    page.goto(request.getfixturevalue(site).url)
    page.get_by_role("searchbox").fill("Product_version_relationship.WR1")
    page.keyboard.press("Enter")
    page.locator("#results a").first.click()
    expect(page.locator(".rule:target")).to_contain_text("relating_version :<>: related_version")
