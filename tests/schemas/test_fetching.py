"""`schema fetch`, against a server of the test's own. No test asks a public address."""

import hashlib
import io
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import pytest

from stepgraph import InputError, remembered_schemas, schemas
from stepgraph.schemas import fetching
from stepgraph.schemas.fetchable import FetchableSchema, fetchable_schemas
from stepgraph.schemas.fetching import fetch_schema
from stepgraph.schemas.installing import add_schema
from tests.support import SCHEMAS, needs_shared, run

TEXT = b"SCHEMA shop;\r\nENTITY shelf; END_ENTITY;\r\nEND_SCHEMA;\r\n(*" + b" " * 200_000 + b"*)"


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


ANSWERS = {
    "good": TEXT,
    "zip": zipped(readme=b"hello", schema=TEXT),
    "altered": TEXT.replace(b"shelf", b"shelv"),
    "other-zip": zipped(schema=TEXT.replace(b"shelf", b"shelv")),
    "cut": TEXT[:1000],
}


class Mirror(BaseHTTPRequestHandler):
    """The first folder of the path picks the answer."""

    def do_GET(self):
        self.server.asked.append(self.path)
        _, folder, file = urlsplit(self.path).path.split("/")
        data = (SCHEMAS / file).read_bytes() if folder == "corpus" else ANSWERS.get(folder)
        if data is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(TEXT if folder == "cut" else data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Mirror) as mirror:
        mirror.asked, mirror.url = [], f"http://127.0.0.1:{mirror.server_port}"
        threading.Thread(target=mirror.serve_forever, args=[0.01], daemon=True).start()
        yield mirror
        mirror.shutdown()


@pytest.fixture
def shop(server, monkeypatch):
    """The only fetchable schema, whose own addresses are on the test's server too."""
    addresses = [f"{server.url}/gone/a.exp", f"{server.url}/good/b.exp"]
    digest = hashlib.sha256(TEXT).hexdigest()
    entry = FetchableSchema(
        name="shop", schema="SHOP", edition=2, file="shop.exp", size=len(TEXT), sha256=digest, addresses=addresses
    )
    monkeypatch.setattr(fetching, "fetchable_schemas", lambda: {"shop": entry})


@pytest.mark.parametrize("folder", ["good", "zip"])
def test_a_fetched_schema_is_installed_and_not_fetched_again(server, shop, options, folder):
    for _ in range(2):
        entry = fetch_schema("Shop", mirrors=[f"{server.url}/{folder}/"], options=options)
    assert (entry.name, entry.edition, entry.entities) == ("shop", 2, 1)
    assert server.asked == [f"/{folder}/shop.exp"]
    assert schemas.select(["SHOP"], options).own_protocol


def test_the_next_address_is_tried_and_the_failure_is_said(server, shop, options):
    warnings = []
    fetch_schema("shop", options=replace(options, on_warning=warnings.append))
    assert server.asked == ["/gone/a.exp", "/good/b.exp"]
    assert ["404" in warning.message for warning in warnings] == [True]


@pytest.mark.parametrize(
    ("folder", "cause"),
    [
        ("gone", "answered 404"),
        ("altered", "its SHA-256 is"),
        ("other-zip", "no file in the ZIP"),
        ("cut", "broke off"),
    ],
)
def test_a_failure_names_its_cause_and_leaves_nothing(server, shop, options, folder, cause):
    with pytest.raises(InputError, match=f"/{folder}/shop.exp: .*{cause}"):
        fetch_schema("shop", mirrors=[f"{server.url}/{folder}"], options=options)
    assert server.asked == [f"/{folder}/shop.exp"]
    assert not options.home.exists()


def test_an_endless_answer_is_cut_off(server, shop, options, monkeypatch):
    monkeypatch.setattr(fetching, "_MOST_BYTES", 100_000)
    with pytest.raises(InputError, match="far larger"):
        fetch_schema("shop", mirrors=[f"{server.url}/good"], options=options)


def test_progress_is_reported(server, shop, options):
    steps = []
    watched = replace(options, on_progress=lambda task, done, total: steps.append(done / total))
    fetch_schema("shop", mirrors=[f"{server.url}/good"], options=watched)
    assert steps == sorted(steps)
    assert (steps[0], 0 < steps[1] < 0.5, steps[-1]) == (0, True, 1)


def test_a_proxy_is_used(server, shop, options, monkeypatch):
    monkeypatch.setenv("http_proxy", server.url)
    monkeypatch.setenv("no_proxy", "")
    fetch_schema("shop", mirrors=[f"{server.url}/good"], options=options)
    # Only a proxy is asked for the whole URL.
    assert server.asked == [f"{server.url}/good/shop.exp"]


def test_a_folder_can_be_the_mirror_and_another_schema_of_that_name_is_kept(shop, options, schema_file, tmp_path):
    add_schema(schema_file("own.exp", "own"), name="shop", options=options)
    (tmp_path / "shop.exp").write_bytes(TEXT)
    fetch_schema("shop", mirrors=[tmp_path.as_uri()], options=options)
    assert [(e.name, e.schema) for e in remembered_schemas(options=options)] == [("shop", "OWN"), ("shop-2", "SHOP")]


def test_a_wrong_name_or_mirror_is_refused_before_any_request(server, shop, options):
    with pytest.raises(InputError, match=r"did you mean shop\?"):
        fetch_schema("shops", mirrors=[server.url], options=options)
    with pytest.raises(InputError, match="a mirror is a URL"):
        fetch_schema("shop", mirrors=["schemas"], options=options)
    assert server.asked == []


@pytest.mark.parametrize(
    ("header", "name"),
    [
        (["AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }"], "ap242"),
        (["AUTOMOTIVE_DESIGN_CC2"], "ap214"),
        (["PRIVATE", "CONFIG_CONTROL_DESIGN"], "ap203"),
        (["CONFIGURATION_CONTROL_3D_DESIGN_ED2_MIM_LF"], "ap203e2"),
        (["INTEGRATED_CNC_SCHEMA"], "ap238"),
        (["PRODUCT_LIFE_CYCLE_SUPPORT"], "ap239"),
        (["IFC4X3"], "ifc4x3"),
        (["PRIVATE"], None),
        ([], None),
    ],
)
def test_the_name_to_fetch_for_a_header(header, name):
    assert schemas.fetch_name(header) == name


def test_the_help_lists_every_name():
    words = run("schema", "fetch", "--help").stdout.replace(",", " ").replace(".", " ").split()
    assert set(fetchable_schemas()) <= set(words)


@needs_shared
def test_the_hashes_are_those_of_the_published_files():
    for wanted in fetchable_schemas().values():
        data = (SCHEMAS / wanted.file).read_bytes()
        assert (len(data), hashlib.sha256(data).hexdigest()) == (wanted.size, wanted.sha256)
        assert f"SCHEMA {wanted.schema}" in data.decode().upper()


@needs_shared
def test_the_command(server, tmp_path, monkeypatch):
    monkeypatch.setenv("STEPGRAPH_HOME", str(tmp_path))
    mirrors = ("--mirror", f"{server.url}/gone", "--mirror", f"{server.url}/corpus")
    done = run("schema", "fetch", "ap203", *mirrors)
    assert (done.returncode, done.stdout) == (0, "Installed CONFIG_CONTROL_DESIGN edition 1 as ap203.\n")
    assert "already installed" in run("schema", "fetch", "ap203", *mirrors).stdout
    failed = run("schema", "fetch", "ap214", *mirrors[:2])
    assert (failed.returncode, "404" in failed.stderr) == (2, True)
