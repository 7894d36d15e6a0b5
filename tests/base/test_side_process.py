import os
import sys

import pytest

from stepgraph.base import side_process
from stepgraph.base.side_process import SideProcess


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(side_process, "has_second_core", lambda: True)


def test_calls_run_in_one_other_process():
    side = SideProcess(os.getpid)
    side.begin()
    other = side.result()
    side.begin()
    assert side.result() == other != os.getpid()


def test_the_call_runs_here_if_no_process_can_start(monkeypatch):
    monkeypatch.setattr(sys, "executable", "python-that-is-missing")
    side = SideProcess(os.getpid)
    side.begin()
    assert side.result() == os.getpid()


def test_a_program_that_embeds_python_is_not_started(monkeypatch, tmp_path):
    (tmp_path / "cad-system").symlink_to(sys.executable)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "cad-system"))
    assert side_process.start_module(side_process.__name__) is None


def test_a_path_object_on_the_search_path_is_passed_over(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    side = SideProcess(os.getpid)
    side.begin()
    assert side.result() != os.getpid()


@pytest.mark.parametrize("greeting", ["Loading settings", "customised"])
def test_the_call_runs_here_if_the_other_python_prints_as_it_starts(monkeypatch, tmp_path, greeting):
    (tmp_path / "sitecustomize.py").write_text(f"print({greeting!r}, flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    side = SideProcess(os.getpid)
    side.begin()
    assert side.result() == os.getpid()


def test_an_error_is_raised_here_and_later_calls_still_work():
    side = SideProcess(int)
    side.begin("x")
    with pytest.raises(ValueError, match="invalid literal"):
        side.result()
    side.begin("7")
    assert side.result() == 7


def test_calls_and_results_larger_than_the_pipes_come_back_in_order():
    texts = [letter * 3 * side_process.PIPE_BYTES for letter in "abc"]
    side = SideProcess(str.upper)
    for text in texts:
        side.begin(text, in_background=text[0] == "a")
    assert [side.result() for _ in texts] == [text.upper() for text in texts]


def test_the_calls_around_one_that_fails_are_all_answered():
    side = SideProcess(int)
    for text in ("1", "x", "3"):
        side.begin(text)
    assert side.result() == 1
    with pytest.raises(ValueError, match="invalid literal"):
        side.result()
    assert side.result() == 3
