"""No slip on the command line costs a file."""

import gzip
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from stepgraph import BatchError, InputError, Options, convert, query
from stepgraph.cli.main import stepgraph_app
from stepgraph.cli.termination import tidying_on_termination
from tests.documents.batch.waiting import started, wait_until
from tests.support import EXAMPLES

PUMP = (EXAMPLES / "pump.stp").read_bytes()


@pytest.mark.parametrize(
    "words",
    [
        "check -o",
        "check --write-baseline",
        "convert -o",
        "reason -o",
        "query --named bom -o",
        "load --store",
        "publish --base https://example.org/ -o",
        "convert --resume",
    ],
)
def test_a_glob_after_an_output_option(tmp_path, words):
    files = [tmp_path / "a.stp", tmp_path / "b.stp"]
    for file in files:
        file.write_bytes(PUMP)
    result = CliRunner().invoke(stepgraph_app(words.split()[:1]), [*words.split(), *map(str, files)])
    assert result.exit_code != 0
    assert "a.stp" in str(result.exception) + result.output
    assert [file.read_bytes() for file in files] == [PUMP, PUMP]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("part", PUMP),
        ("part.txt", PUMP.decode().encode("utf-16")),
        ("part.gz", gzip.compress(PUMP)),
        ("cut.STEP", b"#1"),
    ],
    ids=["no extension", "utf-16", "gzip", "damaged"],
)
def test_a_step_file_is_known_by_its_content_or_its_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="is a STEP file"):
        convert(EXAMPLES / "pump.stp", tmp_path / name, format="turtle")
    assert (tmp_path / name).read_bytes() == content


def test_a_graph_that_quotes_a_header_is_replaced(tmp_path):
    convert(EXAMPLES / "pump.stp", tmp_path / "a.ttl", level="mim")
    convert(EXAMPLES / "bracket.stp", tmp_path / "a.ttl")
    assert "pump" not in (tmp_path / "a.ttl").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
def test_a_terminated_run_leaves_no_temporary_file(tmp_path):
    for number in range(60):
        (tmp_path / f"{number}.stp").write_bytes(PUMP)
    (out := tmp_path / "out").mkdir()
    command = [sys.executable, "-m", "stepgraph", "convert", tmp_path, "-o", out / "all.ttl"]
    with started(command, stderr=subprocess.PIPE) as process:
        wait_until(lambda: any(out.iterdir()), pause=0.002)
        process.terminate()
        assert (process.wait(), process.stderr.read()) == (-signal.SIGTERM, b"")
    assert list(out.iterdir()) == []


def test_a_terminated_run_fails_even_if_the_signal_cannot_end_it(monkeypatch):
    handlers = {}
    monkeypatch.setattr(signal, "getsignal", lambda number: signal.SIG_DFL)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    monkeypatch.setattr(signal, "raise_signal", lambda number: None)
    with pytest.raises(SystemExit) as ending, tidying_on_termination():
        handlers[signal.SIGTERM](signal.SIGTERM, None)
    assert ending.value.code == 143


def test_the_list_of_named_queries_goes_to_the_output(tmp_path):
    done = CliRunner().invoke(stepgraph_app(["query"]), ["query", "--list", "-o", str(tmp_path / "list.txt")])
    assert (done.exit_code, done.output) == (0, "")
    assert "bom-totals" in (tmp_path / "list.txt").read_text()


def test_a_subfolder_that_cannot_be_opened_stops_no_other_input(tmp_path, monkeypatch):
    (tmp_path / "in/locked").mkdir(parents=True)
    (tmp_path / "in/pump.stp").write_bytes(PUMP)
    listing = Path.iterdir

    def refusing(path):
        if path.name == "locked":  # No mode keeps root out, and tests may run as root.
            raise PermissionError(13, os.strerror(13))
        return listing(path)

    monkeypatch.setattr(Path, "iterdir", refusing)
    with pytest.raises(BatchError, match="locked: cannot be opened: permission denied"):
        convert(tmp_path / "in", tmp_path / "out.ttl")
    assert "P-110" in (tmp_path / "out.ttl").read_text()


def test_unread_members_of_an_archive_are_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.stpZ", "w") as archive:
        archive.writestr("ISO-10303.p21", PUMP)
        archive.writestr("wheel.p21", PUMP)
    warnings = []
    assert query(tmp_path / "a.stpZ", named="bom", options=Options(on_warning=warnings.append))
    assert any("not wheel.p21" in warning.message for warning in warnings)
