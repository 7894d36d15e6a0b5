"""The static site behind nginx under a sub-path, and the server over an outside store. Each is started on loopback."""

import re
import shutil
from urllib.request import urlopen

import pytest

import stepgraph
from tests.documents.batch.waiting import free_port, started, wait_for_port
from tests.store.test_servers import oxigraph, virtuoso  # noqa: F401
from tests.support import slow
from tests.web.pages.browsing import PIXELS, expect, needs_chromium, opened
from tests.web.pages.samples import Html, awkward_file, needs_3d, rig_files, site_of
from tests.web.pages.samples import page as read_page
from tests.web.pages.test_crawl import crawl
from tests.web.server.running import serving

pytestmark = slow
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
  access_log off;
  client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
  types {{ text/html html; text/css css; text/javascript js; image/svg+xml svg; image/png png; text/turtle ttl; }}
  default_type application/octet-stream;
  server {{
    listen 127.0.0.1:{port};
    location /team/plm/ {{ alias {site}/; error_page 404 /team/plm/404.html; }}
    location / {{ return 410; }}
  }}
}}
"""
QUIET = stepgraph.Options(on_warning=lambda warning: None)


@pytest.fixture(scope="module")
def nginx(tmp_path_factory):
    if NGINX is None:
        pytest.skip("needs nginx")
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    url = f"http://127.0.0.1:{port}/team/plm/"
    stepgraph.publish([*rig_files(folder), awkward_file(folder)], folder / "site", base=url, options=QUIET)
    (folder / "nginx.conf").write_text(CONFIGURATION.format(port=port, site=folder / "site"))
    with started([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        wait_for_port(process, port)
        yield url


def test_every_link_and_iri_of_the_site_resolves_behind_nginx(nginx):
    seen, ids = crawl(nginx)
    assert {"requirements", "download/requirements.xlsx", "product/TR-130/A"} <= seen
    assert {"R-3", "TR-132", "Деталь"} <= ids
    with urlopen(nginx + "product/TR-130/index.ttl") as answer:
        assert f"<{nginx}product/TR-132>" in answer.read().decode()


@needs_chromium
@needs_3d
def test_the_static_requirements_page_filters_and_lights(page, nginx):
    _, status = opened(page, nginx + "requirements#status=met")
    expect(page.locator("#tree .row:visible")).to_have_count(1)
    page.get_by_role("button", name="Show R-4 in the model").click()
    expect(status).to_have_text("R-4: 1 piece lit")
    assert page.evaluate(PIXELS)["lit"] > 0
    page.get_by_role("link", name="Variants").click()
    expect(page.locator("#options")).to_contain_text("Welded supports")


@pytest.mark.parametrize("kind", ["oxigraph", "virtuoso"])
def test_the_pages_over_an_outside_store_say_what_those_over_the_files_say(request, tmp_path, kind):
    store, files = request.getfixturevalue(kind), rig_files(tmp_path)
    stepgraph.load(files, store, check=False, options=QUIET)
    local = site_of(*files)
    pages = {
        "requirements": "tree",
        "product/R-3": "parts",
        "product/TR-101": "activities",
        "product/TR-100": "bill-of-materials",
        f"{local.site_data.families_page}?select=WELDED": "result",
    }
    with serving("--store", store.url, "--workers", 1, "--timeout", 240) as server:
        for address, section in pages.items():
            path, _, selected = address.partition("?select=")
            expected = read_page(local, path, select=selected).text(section)
            assert Html.of(server.get(address, Accept="text/html").text).text(section) == expected
        assert re.search(r"R-3,B,TR-101,violated", server.get("download/requirements.csv").text)
