import gzip
import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import rdflib

import stepgraph
from tests.support import EXAMPLES

FAULTY = (EXAMPLES / "pump-faulty.stp").read_bytes()
MULTIPART = "multipart/form-data; boundary=cut"


def form(*files):
    heading = '--cut\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n'
    return b"".join(heading.format(name).encode() + data + b"\r\n" for name, data in files) + b"--cut--\r\n"


def findings(report):
    return [(result["rule"], result["line"], result["message"]) for result in report["results"]]


def test_a_body_and_a_form_get_the_report_of_the_checker(server):
    expected = findings(stepgraph.check(EXAMPLES / "pump-faulty.stp").to_dict())
    raw = server.request("POST", "validate?name=a.stp", FAULTY)
    packed = server.request("POST", "validate", form(("насос.stpZ", gzip.compress(FAULTY))), Content_Type=MULTIPART)
    assert findings(raw.json()) == findings(packed.json()) == expected != []
    assert [answer.json()["results"][0]["file"] for answer in (raw, packed)] == ["a.stp", "насос.stpZ"]
    assert raw.headers["Stepgraph-Verdict"] == "violations"
    assert len(server.query("SELECT ?f WHERE { ?f a sg:File }").column("f")) == 2


def test_the_fields_of_a_form_are_parameters_and_text_may_follow_its_end(server):
    def post(name, value):
        field = f'--cut\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n{value}\r\n'.encode()
        return server.request("POST", "validate", field + form(("a.stp", FAULTY)) + b"bye", Content_Type=MULTIPART)

    assert "a.stp:27" in post("format", "text").text
    assert "unknown encoding 'none'" in post("encoding", "none").text


def test_rdf_is_told_by_its_content(server, tmp_path):
    stepgraph.convert(EXAMPLES / "pump.stp", tmp_path / "pump.ttl")
    answer = server.request("POST", "validate", (tmp_path / "pump.ttl").read_bytes())
    assert answer.json()["checked"] == stepgraph.check(tmp_path / "pump.ttl").to_dict()["checked"]
    assert answer.json()["conforms"] is True


def test_the_report_comes_in_the_negotiated_format(server):
    def report(media_type):
        answer = server.request("POST", "validate", FAULTY, Accept=media_type)
        assert answer.media_type == media_type
        return answer

    assert (None, rdflib.SH.conforms, rdflib.Literal(False)) in rdflib.Graph().parse(data=report("text/turtle").body)
    assert ElementTree.fromstring(report("application/xml").body).find(".//failure") is not None
    assert report("application/sarif+json").json()["runs"][0]["results"]
    assert "upload:27" in report("text/plain").text
    assert server.request("POST", "validate", FAULTY, Accept="image/png").status == 406


def test_a_name_stays_text_and_out_of_the_headers(server):
    answer = server.request("POST", "validate?name=../%3Cimg%20x%3E%0D%0AInjected:%201", FAULTY, Accept="text/html")
    assert "&lt;img x&gt;Injected" in answer.text
    assert "Injected" not in str(answer.headers)
    assert "script" not in answer.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("body", "content_type", "cause"),
    [
        (b"", None, "no file"),
        (form(("", b"")), MULTIPART, "no file"),
        (FAULTY[:900], None, "upload:"),
        (form(("notes.txt", b"hello")), MULTIPART, "notes.txt"),
        (form(("a.stp", FAULTY), ("b.stp", FAULTY))[:-50], MULTIPART, "closing boundary"),
        (FAULTY, MULTIPART, "form cannot be read"),
        (FAULTY, "multipart/form-data", "form cannot be read"),
    ],
    ids=["empty", "none chosen", "truncated", "not STEP", "truncated form", "not a form", "no boundary"],
)
def test_an_unusable_upload_is_told_why(server, body, content_type, cause):
    answer = server.request("POST", "validate", body, Content_Type=content_type)
    assert answer.status == 400
    assert cause in answer.text


@pytest.mark.parametrize("path", ["validate", "sparql"])
def test_a_body_past_the_limit_is_refused_whether_declared_or_not(server, path):
    for body in (b"x" * 3_000_000, iter([b"x" * 100_000] * 3)):
        answer = server.request("POST", path, body)
        assert answer.status == 413
        assert "--max-body" in answer.text


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
@pytest.mark.parametrize("words", [("-F", "file=@pump-faulty.stp"), ("--data-binary", "@pump-faulty.stp")])
def test_curl(server, words):
    command = ["curl", "-fsS", "--noproxy", "*", server.url + "validate", *words]
    assert json.loads(subprocess.run(command, cwd=EXAMPLES, capture_output=True).stdout)["conforms"] is False
