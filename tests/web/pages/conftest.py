import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import stepgraph
from tests.support import EXAMPLES
from tests.web.pages.samples import awkward_file
from tests.web.server.running import serving

FOREIGN = """
@prefix arm: <https://w3id.org/stepgraph/arm#> .
<urn:example:shaft> a arm:Part ; arm:id "SHAFT" ; <https://example.org/see> <javascript:alert(1)> .
<https://example.org/things#v1> a arm:Part_version ; arm:id "1" ; arm:of_product <urn:example:shaft> .
"""


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "foreign.ttl").write_text(FOREIGN)
    return [EXAMPLES / "pump.stp", EXAMPLES / "pump-faulty.stp", awkward_file(folder), folder / "foreign.ttl"]


@pytest.fixture(scope="session")
def served(inputs):
    with serving(*inputs, "--workers", 1) as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    from tests.web.pages.browsing import chromium

    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    from tests.web.pages.browsing import watched_page

    with watched_page(browser) as opened:
        yield opened


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *words):
        pass


@pytest.fixture(scope="session")
def hosted(inputs, tmp_path_factory):
    """A static site under a sub-path of a plain file server."""
    top = tmp_path_factory.mktemp("host")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=top)) as host:
        url, folder, warnings = f"http://127.0.0.1:{host.server_port}/team/plm/", top / "team" / "plm", []
        stepgraph.publish(inputs, folder, base=url, options=stepgraph.Options(on_warning=warnings.append))
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield SimpleNamespace(url=url, top=top, folder=folder, warnings=[str(warning) for warning in warnings])
        host.shutdown()
