"""The pages in headless Chromium, under the server's content security policy."""

import re
import shutil

import pytest

from tests.support import EXAMPLES
from tests.web.pages.samples import MARKUP, looped_file, needs_3d, part, usage, write
from tests.web.server.running import serving

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH")
FLAGS = "gpu", "quic", "background-networking", "component-update", "sync"
PATIENCE = 60_000


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=[f"--disable-{flag}" for flag in FLAGS])


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
    yield page
    page.close()
    assert not faults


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
    page.get_by_label("Bronze impeller").check()
    page.get_by_role("button", name="Show the parts").click()
    expect(page.locator("#result")).to_contain_text("A bronze impeller needs the 7.5 kW motor")
    page.get_by_label("7.5 kW motor").check()
    page.get_by_role("button", name="Show the parts").click()
    expect(page.locator("#parts")).to_contain_text("Impeller, bronze")
    expect(page.locator("#left-out")).to_contain_text("Motor 4 kW")


def test_an_upload_is_checked(page, served):
    page.goto(served.url + "upload")
    page.locator("#file").set_input_files(EXAMPLES / "pump-faulty.stp")
    page.get_by_role("button", name="Check", exact=True).click()
    expect(page.locator("#results .notice")).to_have_text(re.compile(r"\d violations"))
    expect(page.locator("#results")).to_contain_text("Product_version_relationship.WR1")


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


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    files = EXAMPLES / "bracket.stp", EXAMPLES / "flange.stp", looped_file(tmp_path_factory.mktemp("looped"))
    with serving(*files, "--workers", 1, "--no-check", "--timeout", 120) as server:
        yield server


PIXELS = """async () => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const source = document.querySelector("#model canvas");
  const copy = new OffscreenCanvas(source.width, source.height).getContext("2d");
  copy.drawImage(source, 0, 0);
  const { data } = copy.getImageData(0, 0, source.width, source.height), found = { drawn: 0, lit: [] };
  for (let i = 0; i < data.length; i += 4) {
    found.drawn += data[i + 3] > 0;
    if (data[i + 3] === 255 && data[i] > data[i + 2] + 90) found.lit.push(i / 4);
  }
  const middle = found.lit[found.lit.length >> 1];
  return { drawn: found.drawn, lit: found.lit.length, x: middle % source.width, y: Math.floor(middle / source.width) };
}"""


def opened(page, url):
    page.goto(url)
    page.wait_for_selector("#model[data-state=drawn]")
    return page.locator("#model canvas"), page.locator("#model [role=status]")


@needs_3d
def test_the_view_turns_and_zooms(page, models):
    canvas, _ = opened(page, models.url + "product/FL-100")
    first = page.evaluate(PIXELS)["drawn"]
    canvas.hover()
    page.mouse.wheel(0, 400)
    smaller = page.evaluate(PIXELS)["drawn"]
    canvas.drag_to(canvas, source_position={"x": 100, "y": 100}, target_position={"x": 100, "y": 180})
    assert 0 < smaller < first / 2 and page.evaluate(PIXELS)["drawn"] > smaller * 1.1
    page.get_by_role("button", name="Iso").click()
    assert page.evaluate(PIXELS)["drawn"] == first


@needs_3d
def test_a_row_lights_its_component_and_a_component_its_row(page, models):
    canvas, status = opened(page, models.url + "product/bracket")
    assert page.evaluate(PIXELS)["lit"] == 0
    row = page.locator("#bill-of-materials .row", has=page.get_by_role("link", name="plate"))
    row.get_by_role("button").click()
    expect(status).to_have_text("plate: 1 piece lit")
    plate = page.evaluate(PIXELS)
    assert plate["drawn"] / 2 < plate["lit"] < plate["drawn"]
    page.keyboard.press("Escape")
    expect(row).not_to_have_attribute("aria-current", "true")
    canvas.click(position={"x": plate["x"], "y": plate["y"]})
    expect(row).to_have_attribute("aria-current", "true")
    assert row.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 0


@needs_3d
def test_a_tolerance_lights_its_faces_and_a_face_its_tolerances(page, models):
    page.set_viewport_size({"width": 390, "height": 800})
    canvas, status = opened(page, models.url + "product/FL-100")
    row = page.locator("#tolerances tr", has_text="position")
    row.locator(".frame").click()
    expect(status).to_have_text("4 faces lit")
    page.get_by_role("button", name="Iso").click()
    holes = page.evaluate(PIXELS)
    assert 0 < holes["lit"] < holes["drawn"] / 5 and page.evaluate("document.documentElement.scrollWidth") <= 390
    page.keyboard.press("Escape")
    canvas.click(position={"x": holes["x"], "y": holes["y"]})
    expect(row).to_have_attribute("aria-current", "true")


@needs_3d
def test_a_crash_in_meshing_costs_only_the_picture(page, models):
    page.goto(models.url + "product/looped")
    expect(page.locator("#model")).to_contain_text("There is no 3D view: looped.stp could not be meshed")
    expect(page.locator("#bill-of-materials")).to_contain_text("cycle")
    assert "looped.stp could not be meshed" in models.get("product/looped", Accept="text/html").text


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
