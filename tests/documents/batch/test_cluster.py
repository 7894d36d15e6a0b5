"""Against a real `dask scheduler` and two workers, which run in an empty folder and have a home of their own."""

import io
import os
import sys
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from stepgraph import Options, StepgraphError, convert, load, stored_files
from stepgraph.documents import Source, batch
from stepgraph.documents.batch import cluster
from stepgraph.schemas.installing import add_schema
from tests.documents.batch import jobs
from tests.documents.batch.waiting import free_port, started, wait_for_port, wait_until
from tests.product.assemblies import write_assembly
from tests.support import ROOT, step_text

distributed = pytest.importorskip("distributed", reason="needs the dask extra")


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    details = {"cwd": folder, "env": os.environ | {"STEPGRAPH_HOME": str(folder), "PYTHONPATH": str(ROOT)}}
    command = [sys.executable, "-m", "dask"]
    with ExitStack() as stack:
        wait_for_port(stack.enter_context(started([*command, "scheduler", "--port", port, *local], **details)), port)
        worker = [*command, "worker", address, "--nthreads", 1, "--no-nanny", *local]
        workers = [stack.enter_context(started(worker, **details)) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, {worker.pid: worker for worker in workers}


def test_workers_get_the_files_and_schemas_from_the_client(dask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("given", "installed"):
        Path(f"{name}.exp").write_text(f"SCHEMA {name}; ENTITY thing; {name}_size : INTEGER; END_ENTITY; END_SCHEMA;")
        Path(f"{name}.stp").write_text(step_text("#1=THING(3);", name.upper()))
    add_schema("installed.exp", options=Options(home="home"))

    def converted(name, schemas, **where):
        warnings, output = [], io.BytesIO()
        options = Options(home="home", schemas=schemas, on_warning=warnings.append)
        convert(f"{name}.stp", output, format="nt", options=options, **where)
        return output.getvalue(), warnings

    for name, schemas in (("given", ["given.exp"]), ("installed", [])):
        there = converted(name, schemas, scheduler=dask[0])
        assert there == converted(name, schemas)
        assert f"thing.{name}_size".encode() in there[0]


def test_a_load_is_the_same_as_in_one_process(dask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number in range(5):
        write_assembly(Path(f"in/{number}.stp"), [("A", f"B{number}")])
    Path("in/bad.stp").write_text("ISO-10303-21;")
    reports = [load(["in", "gone.stp"], store, scheduler=at) for store, at in (("here", None), ("there", dask[0]))]
    assert len(stored_files("there")) == 5
    assert stored_files("there") == stored_files("here")
    assert [str(error) for error in reports[1].errors] == [str(error) for error in reports[0].errors] != []


def test_a_worker_killed_midway_costs_a_retry(dask, tmp_path):
    address, workers = dask
    log = tmp_path / "log"
    log.touch()

    def kill_the_hanging_worker():
        line = wait_until(lambda: [line for line in log.read_text().splitlines() if line.startswith("hang")])[0]
        workers[int(line.split()[1])].kill()

    killer = threading.Thread(target=kill_the_hanging_worker)
    killer.start()
    words = ["a", "b", "hang", "d", "e", "f", "g"]
    sources = [Source(word, data=word.encode()) for word in words]
    outcomes = list(batch.run(partial(jobs.logged, log=log), sources, Options(), scheduler=address))
    killer.join()
    assert [outcome.value for outcome in outcomes] == [word.upper() for word in words]
    assert log.read_text().split().count("hang") == 2


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with pytest.raises(StepgraphError, match="cannot be reached"):
        list(batch.run(jobs.shout, [Source("a", data=b"a")], Options(), scheduler=f"tcp://127.0.0.1:{free_port()}"))
