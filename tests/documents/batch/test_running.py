import os
import signal
import subprocess
import sys
from functools import partial
from itertools import islice

import psutil
import pytest

from stepgraph import MissingExtraError, Options
from stepgraph.documents import Source, batch
from tests.documents.batch import jobs
from tests.documents.batch.waiting import started, wait_until
from tests.support import ROOT


def files(folder, *words):
    for number, word in enumerate(words):
        (folder / f"{number}.txt").write_text(word)
    return [Source(f"{number}.txt", folder / f"{number}.txt") for number in range(len(words))]


def told(work, sources, **details):
    warnings, progress = [], []
    options = Options(on_warning=warnings.append, on_progress=lambda *step: progress.append(step))
    outcomes = [o.value or str(o.error) for o in batch.run(work, sources, options, **details)]
    return outcomes, [warning.file for warning in warnings], progress


def tried(log):
    return log.read_text().split()[::2]


@pytest.mark.parametrize("count", [1, 2])
def test_results_warnings_and_progress_come_in_order(tmp_path, count):
    sources = [*files(tmp_path, "a", "bad", "c"), Source("gone", tmp_path / "gone")]
    assert told(jobs.shout, sources, jobs=count) == (
        ["A", "1.txt:1: it is bad", "C", f"{tmp_path / 'gone'}: no such file"],
        ["0.txt", "2.txt"],
        [("Reading", done, 4) for done in range(5)],
    )


def test_a_bug_in_a_worker_is_not_taken_for_a_bad_file(tmp_path):
    with pytest.raises(RuntimeError, match="ZeroDivisionError: a bug"):
        told(jobs.shout, files(tmp_path, "a", "bug"), jobs=2)


def test_a_lost_worker_costs_a_retry_and_a_fatal_file_only_itself(tmp_path):
    work = partial(jobs.logged, log=tmp_path / "log")
    outcomes, _, _ = told(work, files(tmp_path, "a", "crash", "fatal", "d"), jobs=2)
    assert outcomes == ["A", "CRASH", "2.txt: 3 workers died on this file, perhaps for lack of memory", "D"]
    assert sorted(tried(tmp_path / "log")) == ["a", "crash", "crash", "d", "fatal", "fatal", "fatal"]


def test_workers_run_only_a_little_ahead(tmp_path):
    outcomes = batch.run(partial(jobs.logged, log=tmp_path / "log"), files(tmp_path, *"a" * 50), Options(), jobs=2)
    assert len(list(islice(outcomes, 3))) == 3
    outcomes.close()
    assert len(tried(tmp_path / "log")) <= 3 + 8


def test_a_journal_resumes_what_has_not_changed(tmp_path):
    log = tmp_path / "log"
    work, sources = partial(jobs.logged, log=log), files(tmp_path, "a", "b", "c", "d")
    journal = batch.Journal(tmp_path / "journal", "test")
    assert len(list(islice(batch.run(work, sources, Options(), journal=journal), 3))) == 3
    (tmp_path / "1.txt").write_text("changed")
    assert told(work, sources, journal=journal)[0] == ["A", "CHANGED", "C", "D"]
    assert tried(log) == ["a", "b", "c", "changed", "d"]
    for other, options in ((batch.Journal(journal.directory, "other"), Options()), (journal, Options(base="a:b/"))):
        list(batch.run(work, sources[:1], options, journal=other))
    assert tried(log)[5:] == ["a", "a"]


def test_a_journal_repeats_warnings_and_survives_damage(tmp_path):
    sources, journal = files(tmp_path, "a", "bad", "c"), batch.Journal(tmp_path / "journal")
    first = told(jobs.shout, sources, journal=journal)
    entries = list((tmp_path / "journal").glob("*/*"))
    assert len(entries) == 2
    entries[0].write_bytes(entries[0].read_bytes()[:-5])
    assert told(jobs.shout, sources, journal=journal) == first


def test_a_changed_schema_is_a_changed_setting(tmp_path):
    log, schema = tmp_path / "log", tmp_path / "my.exp"
    work, sources = partial(jobs.logged, log=log), files(tmp_path, "a")
    for text in ("one", "one", "two"):
        schema.write_text(text)
        list(batch.run(work, sources, Options(schemas=[schema]), journal=batch.Journal(tmp_path / "journal")))
    assert tried(log) == ["a", "a"]


_HANGING = """
import functools, sys
from stepgraph import Options
from stepgraph.documents import Source, batch
from tests.documents.batch import jobs
try:
    sources = [Source("a", data=b"hang"), Source("b", data=b"b")]
    list(batch.run(functools.partial(jobs.logged, log=sys.argv[1]), sources, Options(), jobs=2))
except KeyboardInterrupt:
    sys.exit(130)
"""


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("interrupt", [True, False], ids=["ctrl-c", "kill"])
def test_no_worker_outlives_the_batch(tmp_path, interrupt):
    log = tmp_path / "log"
    log.touch()
    details = {"cwd": ROOT, "stderr": subprocess.PIPE, "start_new_session": True}
    with started([sys.executable, "-c", _HANGING, log], **details) as parent:
        wait_until(lambda: len(tried(log)) == 2)
        os.killpg(parent.pid, signal.SIGINT) if interrupt else parent.kill()
        assert (parent.communicate(timeout=60)[1], parent.returncode) == (b"", 130 if interrupt else -signal.SIGKILL)
    wait_until(lambda: not any(is_running(int(pid)) for pid in log.read_text().split()[1::2]), seconds=30)


def test_a_scheduler_needs_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingExtraError, match=r"stepgraph\[dask\]"):
        told(jobs.shout, files(tmp_path, "a"), scheduler="tcp://127.0.0.1:1")
