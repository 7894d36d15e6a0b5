"""The 3D view in a browser."""

import re

import pytest

from tests.support import CORPUS, EXAMPLES, needs_shared, slow
from tests.web.pages.browsing import PIXELS, expect, needs_chromium, opened
from tests.web.pages.samples import looped_file, needs_3d
from tests.web.server.running import serving

pytestmark = [needs_chromium, needs_3d]


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    files = EXAMPLES / "bracket.stp", EXAMPLES / "flange.stp", looped_file(tmp_path_factory.mktemp("looped"))
    with serving(*files, EXAMPLES / "rig.stp", "--workers", 1, "--no-check", "--timeout", 120) as server:
        yield server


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


def test_a_row_lights_its_component_and_a_component_its_row(page, models):
    canvas, status = opened(page, models.url + "product/bracket")
    assert page.evaluate(PIXELS)["lit"] == 0
    row = page.locator("#bill-of-materials .row", has=page.get_by_role("link", name="plate"))
    row.get_by_role("button").click()
    expect(status).to_have_text("plate: 1 piece lit")
    page.get_by_role("button", name="Iso").click()
    plate = page.evaluate(PIXELS)
    assert plate["drawn"] / 2 < plate["lit"] < plate["drawn"]
    page.keyboard.press("Escape")
    expect(row).not_to_have_attribute("aria-current", "true")
    canvas.click(position={"x": plate["x"], "y": plate["y"]})
    expect(row).to_have_attribute("aria-current", "true")
    assert row.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 0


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


def test_a_crash_in_meshing_costs_only_the_picture(page, models):
    page.goto(models.url + "product/looped")
    expect(page.locator("#model")).to_contain_text("There is no 3D view: looped.stp could not be meshed")
    expect(page.locator("#bill-of-materials")).to_contain_text("cycle")
    assert "looped.stp could not be meshed" in models.get("product/looped", Accept="text/html").text


@slow
def test_the_view_zooms_to_what_is_lit_and_back(page, models):
    opened(page, models.url + "product/TR-100")
    whole = page.evaluate(PIXELS)["drawn"]
    page.get_by_role("button", name="Show TR-160 in the model").first.click()
    zoomed = page.evaluate(PIXELS)["lit"]
    page.get_by_role("button", name="Iso").click()
    assert zoomed > 4 * page.evaluate(PIXELS)["lit"]
    for id_ in "TR-112", "TR-160":
        page.get_by_role("button", name=f"Show {id_} in the model").click()
    assert page.evaluate(PIXELS)["lit"] == zoomed
    page.keyboard.press("Escape")
    assert page.evaluate(PIXELS)["drawn"] == whole


@slow
def test_the_view_recovers_from_a_lost_context(page, models):
    canvas, _ = opened(page, models.url + "product/FL-100")
    drawn, lost = page.evaluate(PIXELS)["drawn"], canvas.element_handle()
    lost.evaluate("canvas => canvas.getContext('webgl2').getExtension('WEBGL_lose_context').loseContext()")
    page.wait_for_function("canvas => !canvas.isConnected", arg=lost)
    assert page.evaluate(PIXELS)["drawn"] == drawn


@slow
def test_keys_pick_in_the_model_and_each_button_has_its_own_name(page, models):
    canvas, status = opened(page, models.url + "product/bracket")
    canvas.press("n")
    first = status.text_content()
    canvas.press("n")
    assert status.text_content() != first
    canvas.press("p")
    expect(status).to_have_text(first)
    canvas.press("Enter")
    expect(status).to_contain_text("face #")
    expect(page.locator("#bill-of-materials [aria-current]")).to_have_count(1)
    opened(page, models.url + "product/FL-100")
    names = page.locator(".light").evaluate_all("buttons => buttons.map((button) => button.ariaLabel)")
    assert len(set(names)) == len(names) > 5


@slow
def test_an_assembly_s_own_solid_marks_its_row(page, tmp_path):
    text = (EXAMPLES / "flange.stp").read_text(encoding="utf-8")
    view, context = re.search(r"#(\d+)=PRODUCT_DEFINITION\(.*,#(\d+)\);", text).groups()
    label = f"""#9000=PRODUCT('LABEL','',$,(#9004));#9001=PRODUCT_DEFINITION_FORMATION('1',$,#9000);
    #9002=PRODUCT_DEFINITION('',$,#9001,#{context});#9003=NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','',$,#{view},#9002,$);
    #9004=PRODUCT_CONTEXT('',#9005,'');#9005=APPLICATION_CONTEXT('');"""
    (tmp_path / "labelled.stp").write_text(text.replace("DATA;", "DATA;" + label), encoding="utf-8")
    with serving(tmp_path / "labelled.stp", "--workers", 1, "--no-check", "--timeout", 120) as server:
        canvas, _ = opened(page, server.url + "product/FL-100")
        canvas.press("n")
        expect(page.locator("#bill-of-materials [aria-current]")).to_contain_text("FL-100")


OVERFLOWING = """cells => cells.filter((cell) =>
  [...cell.querySelectorAll(".frame, .whole")]
    .some((inner) => inner.getBoundingClientRect().right > cell.getBoundingClientRect().right)
).length"""
COVERED = """async () => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const model = document.getElementById("model").getBoundingClientRect();
  return document.activeElement.getBoundingClientRect().top < model.bottom;
}"""


@slow
@needs_shared
def test_on_a_phone_a_long_frame_stays_in_its_cell_and_the_focus_in_sight(page):
    page.set_viewport_size({"width": 390, "height": 800})
    with serving(CORPUS / "pmi/nist_ftc_09_ap242-e1.stp", "--workers", 1, "--no-check", "--timeout", 120) as server:
        opened(page, server.url)
        assert page.locator("#tolerances td, #dimensions td").evaluate_all(OVERFLOWING) == 0
        page.locator("#tolerances .light").last.focus()
        for _ in range(24):
            page.keyboard.press("Shift+Tab")
            assert not page.evaluate(COVERED)
