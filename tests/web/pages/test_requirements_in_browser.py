"""The requirements page and the configurator, in a browser."""

import pytest

from tests.support import CORPUS, needs_shared, slow
from tests.web.pages.browsing import PIXELS, expect, needs_chromium, opened
from tests.web.pages.samples import needs_3d, rig_files
from tests.web.server.running import serving

pytestmark = [needs_chromium, needs_3d, slow]


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    files = rig_files(tmp_path_factory.mktemp("rig"))
    with serving(*files, "--workers", 1, "--no-check", "--timeout", 240) as server:
        yield server


def test_the_tree_is_filtered_by_status_and_text_and_the_address_keeps_the_filter(page, rig):
    page.goto(rig.url)
    page.get_by_role("link", name="1 violated").click()
    ids = page.locator("#tree .row:visible .part > a")
    expect(ids).to_have_text(["R-1", "R-3"])
    expect(page.locator("#tree [role=status]")).to_have_text("1 of 6 rows")
    page.get_by_label("1 violated").uncheck()
    page.get_by_label("Filter by id").fill("tr-132 zinc")
    expect(ids).to_have_text(["R-5"])
    page.reload()
    expect(ids).to_have_text(["R-5"])
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert "R-3,B,TR-101,violated" in download.value.path().read_text(encoding="utf-8-sig")


def test_a_requirement_lights_its_parts_and_a_part_its_requirements(page, rig):
    canvas, status = opened(page, rig.url + "requirements")
    page.get_by_role("button", name="Show R-5 in the model").click()
    expect(status).to_have_text("R-5: 6 pieces lit")
    page.get_by_role("button", name="Show R-4 in the model").click()
    flywheel = page.evaluate(PIXELS)
    page.get_by_role("button", name="Show R-3 in the model").click()
    page.get_by_role("button", name="Show R-4 in the model").click()
    assert page.evaluate(PIXELS) == flywheel and flywheel["lit"] > 0
    canvas.press("Escape")
    canvas.press("n")
    expect(page.locator("#tree [aria-current]")).to_contain_text("Plate mass")
    _, status = opened(page, rig.url + "product/R-3")
    expect(status).to_have_text("TR-101: 1 piece lit")


def configurator(page, server):
    page.goto(server.url)
    page.get_by_role("link", name="Variants").click()
    page.wait_for_selector("#model[data-state=drawn]")
    return page.locator("#outcome"), page.locator("#model")


def test_the_model_the_mass_and_the_statuses_follow_the_choice(page, rig):
    outcome, model = configurator(page, rig)
    expect(page.get_by_role("radio", name="Bolted")).to_be_checked()
    expect(model).to_have_attribute("data-pieces", "14")
    heavy, row = outcome.locator("b").text_content(), page.locator("#requirements tr", has_text="R-2")
    expect(row).to_contain_text("violated")
    page.get_by_role("radio", name="Bolted").press("ArrowDown")
    expect(row).to_contain_text("met")
    expect(page.get_by_role("radio", name="Welded")).to_be_focused()
    expect(model).to_have_attribute("data-pieces", "12")
    light = outcome.locator("b").text_content()
    assert float(light.split()[0]) < float(heavy.split()[0])
    row.get_by_role("button").click()
    expect(model.get_by_role("status")).to_contain_text("12 pieces lit")
    assert page.url == page.locator("#share").evaluate("link => link.href")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download STEP").click()
    assert download.value.suggested_filename == "TR-100-WELDED.stp"
    opened(page, page.url)
    expect(outcome).to_contain_text(light)


def test_a_forbidden_option_says_why_and_a_radio_button_does_not_forbid_its_rival(page, rig):
    pytest.importorskip("pysat", reason="needs the extra sat")
    outcome, _ = configurator(page, rig)
    page.get_by_role("radio", name="Welded").check()
    page.get_by_role("checkbox", name="Guard").check()
    expect(page.locator(".forbidden label")).to_have_text(["Open to view"])
    expect(page.locator(".why")).to_contain_text("A guard hides the flywheel")
    page.get_by_role("checkbox", name="Open to view").check()
    expect(outcome).to_contain_text("not valid")


@pytest.mark.parametrize("path", ["", "requirements", "product/R-3", "product/TR-101", "upload"])
def test_no_page_is_wider_than_a_phone(page, rig, path):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(rig.url + path)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@needs_shared
def test_a_family_of_thousands_of_options_is_a_tree_that_opens(page):
    with serving(CORPUS / "families/automotive01.uvl", "--workers", 1, "--no-check", "--timeout", 240) as server:
        page.goto(server.url)
        page.get_by_role("link", name="Variants").click()
        shown = page.locator(".option").count()
        assert 0 < shown < 200
        group = page.locator("#" + page.locator("[data-unsent]").first.get_attribute("id"))
        group.locator("summary").click()
        option = group.locator(".option:not(.forbidden) input:enabled").first
        label = option.get_attribute("value")
        option.check()
        expect(page.locator("#choice")).to_have_attribute("data-selected", f'["{label}"]')
        expect(page.locator(f"input[value='{label}']")).to_be_visible()
        assert page.locator(".option").count() > shown
