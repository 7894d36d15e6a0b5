"""Every slow phase reports its progress, a terminal shows it, and Ctrl-C in any phase leaves nothing half done."""

import io
import sys
import threading

import pytest

import stepgraph
from stepgraph.cli import terminal
from tests.support import EXAMPLES

PUMP = EXAMPLES / "pump.stp"


def interrupting(phase, after=0):
    reports = []

    def report(task, done, total):
        if task.startswith(phase) and done < total:
            reports.append(task)
            if len(reports) > after:
                raise KeyboardInterrupt

    return stepgraph.Options(on_progress=report)


def test_each_phase_begins_and_ends(tmp_path):
    reports = []
    stepgraph.load(PUMP, tmp_path / "store", options=stepgraph.Options(on_progress=lambda *step: reports.append(step)))
    begun = {task.split()[0] for task, done, total in reports if done < total}
    assert begun >= {"Reading", "Mapping", "Writing", "Checking", "Storing"}
    assert all({task: done == total for task, done, total in reports}.values())


def test_the_task_of_an_unusable_file_ends(tmp_path):
    (tmp_path / "cut.stp").write_bytes(PUMP.read_bytes()[:2000])
    reports = []
    with pytest.raises(stepgraph.InputError):
        stepgraph.to_graph(tmp_path / "cut.stp", options=stepgraph.Options(on_progress=lambda *s: reports.append(s)))
    assert (f"Reading {tmp_path / 'cut.stp'}", 1, 1) in reports


@pytest.mark.parametrize("phase", ["Reading", "Mapping", "Writing"])
def test_an_interrupted_conversion_writes_nothing(tmp_path, phase):
    with pytest.raises(KeyboardInterrupt):
        stepgraph.convert(PUMP, tmp_path / "pump.ttl", level="both", options=interrupting(phase))
    assert not list(tmp_path.iterdir())


def test_an_interruption_inside_oxigraph_stores_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        stepgraph.load(PUMP, tmp_path / "store", options=interrupting("Storing", after=1))
    assert len(stepgraph.load(PUMP, tmp_path / "store").added) == 1


def test_a_terminal_shows_a_task_that_reports_only_its_start(monkeypatch):
    shown = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "Querying" in text:
                shown.set()
            return super().write(text)

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", 0)
    bar = terminal.ProgressBar(enabled=True)
    bar.update("Querying", 0, 1)
    try:
        assert shown.wait(60)
    finally:
        bar.close()
