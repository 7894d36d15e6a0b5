import os
import sys
import time

import pytest

from stepgraph.base import workers
from stepgraph.base.errors import InputError
from stepgraph.base.text.decoding import codec_name
from stepgraph.base.workers import SecondCore, Worker, WorkerLost


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 2)


def test_calls_run_in_one_other_process(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('customised', end='', flush=True)")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path, tmp_path])
    worker = Worker(os.getpid)
    assert worker.submit().result() == worker.submit().result() != os.getpid()


def test_calls_and_results_larger_than_the_pipes_come_back_in_order():
    texts = [letter * 3 * workers.PIPE_BYTES for letter in "abc"]
    worker = Worker(str.upper)
    assert [future.result() for future in list(map(worker.submit, texts))] == [text.upper() for text in texts]


def test_an_error_costs_only_its_call():
    worker = Worker(codec_name)
    refused, bug, sound = map(worker.submit, ["klingon", 1, "latin1"])
    assert isinstance(refused.exception(), InputError)
    assert "TypeError" in str(bug.exception())
    assert sound.result() == "iso8859-1"


def test_a_crash_fails_the_calls_that_wait_and_those_that_follow():
    worker = Worker(os._exit)
    for future in (worker.submit(1), worker.submit(1)):
        assert isinstance(future.exception(), WorkerLost)
    assert isinstance(worker.submit(1).exception(), WorkerLost)


@pytest.mark.parametrize(("seconds", "memory", "cause"), [(0.1, 1 << 40, "more than 0.1 s"), (60, 1 << 20, "1 MB")])
def test_a_call_is_stopped_at_a_limit(seconds, memory, cause):
    with pytest.raises(WorkerLost, match=cause):
        Worker(time.sleep).call(60, seconds=seconds, memory=memory)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_forked_worker_has_what_cannot_be_sent():
    here = os.getpid()
    worker = Worker(lambda offset: (here + offset, os.getpid() != here), fork=True)
    assert worker.submit(1).result() == (here + 1, True)


@pytest.mark.parametrize("program", ["python-that-is-missing", "cad-system"])
def test_without_a_second_python_the_call_runs_here(monkeypatch, tmp_path, program):
    (tmp_path / "cad-system").symlink_to(sys.executable)
    monkeypatch.setattr(sys, "executable", str(tmp_path / program))
    assert SecondCore(os.getpid).begin()() == os.getpid()


def test_an_error_on_the_second_core_is_raised_here():
    second = SecondCore(int)
    first, bad, last = map(second.begin, ["1", "x", "3"])
    with pytest.raises(ValueError, match="invalid literal"):
        bad()
    assert (first(), last()) == (1, 3)
