"""Headless Chromium. A test fails on a script's error, and on anything that the content security policy blocks."""

import shutil
from contextlib import contextmanager

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH")
FLAGS = "gpu", "quic", "background-networking", "component-update", "sync"
PATIENCE = 60_000


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=[f"--disable-{flag}" for flag in FLAGS])


@contextmanager
def watched_page(browser):
    page, faults = browser.new_page(), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
    yield page
    page.close()
    assert not faults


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
