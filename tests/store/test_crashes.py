"""After a real kill or a really full disk, each file is in the store whole or not at all."""

import random
import shutil
import subprocess
import sys
import time
from collections import Counter

import pytest

from stepgraph import load, stored_files
from stepgraph.store.folder import Snapshot
from tests.documents.batch.waiting import started, wait_until
from tests.product.assemblies import write_assembly
from tests.support import slow

FILES = 6
TOPS = "SELECT DISTINCT ?g ?id { GRAPH ?g { ?u arm:relating_view/arm:defined_version/arm:of_product/arm:id ?id } }"
# A snapshot after every file, so that the moments at which the store changes are many.
LOAD = """
import sys
from stepgraph.cli.main import main
from stepgraph.store import folder_writer
folder_writer._GROUP_BYTES = 0
sys.argv = ["stepgraph", "load", sys.argv[1], "--store", sys.argv[2], "--no-check"]
main()
"""


def write_edition(folder, edition, parts=40):
    for number in range(FILES):
        write_assembly(folder / f"{number}.stp", [(f"{edition}", f"{edition}-{n}") for n in range(parts)])


def editions(store):
    """The edition of each file, after checking that the store holds all of it and nothing else."""
    files = stored_files(store)
    with Snapshot(store) as snapshot:
        sizes = Counter(quad.graph_name.value for quad in snapshot.store)
        tops = snapshot.select(TOPS)
    provenance = 7
    sizes.pop("https://stepgraph.example/dataset", None)
    assert sizes == {file.graph: file.triples + provenance for file in files}
    assert len({file.path for file in files}) == len(files) == len(tops)
    return Counter(row["id"] for row in tops)


@slow
def test_a_kill_at_any_moment(tmp_path):
    inputs, store, chance = tmp_path / "in", tmp_path / "store", random.Random(1)
    write_edition(inputs, 0)
    load(inputs, store, check=False)
    cut_short = 0
    for edition in range(1, 9):
        write_edition(inputs, edition)
        if edition % 2:
            shutil.rmtree(store / "work", ignore_errors=True)
        before = (store / "stepgraph-store.json").read_bytes()
        with started([sys.executable, "-c", LOAD, inputs, store]) as process:
            if edition % 2:
                wait_until(lambda: (store / "work").exists() or process.poll() is not None, pause=0.001)
            else:
                wait_until(lambda old=before: (store / "stepgraph-store.json").read_bytes() != old, pause=0.001)
            time.sleep(chance.uniform(0, 0.15))
        found = editions(store)
        assert found.total() == FILES
        cut_short += found[str(edition)] < FILES
    assert cut_short
    assert len(load(inputs, store, check=False).unchanged) == found["8"]
    assert editions(store) == {"8": FILES}
    assert sorted(path.name for path in store.iterdir()) == [
        "index",
        "outlines",
        "snapshots",
        "stepgraph-store.json",
        "write.lock",
    ]
    assert len(list((store / "snapshots").iterdir())) == 1


def test_a_kill_before_the_first_manifest(tmp_path):
    (tmp_path / "store").mkdir()
    for name in ("write.lock", ".stepgraph-store.json.0a1b.tmp"):
        (tmp_path / "store" / name).touch()
    write_edition(tmp_path / "in", 0, parts=1)
    assert len(load(tmp_path / "in", tmp_path / "store", check=False).added) == FILES
    assert not list((tmp_path / "store").glob(".*"))


@pytest.fixture
def due(tmp_path):
    """A store, and much larger editions of its files."""
    write_edition(tmp_path / "in", 0, parts=1)
    load(tmp_path / "in", tmp_path / "store", check=False)
    write_edition(tmp_path / "in", 1, parts=150)
    return tmp_path / "in", tmp_path / "store"


def assert_refused_then_resumed(done, inputs, store):
    assert done.returncode == 2, done.stderr
    assert "writing failed" in done.stderr
    assert len(done.stderr.splitlines()) == 1
    found = editions(store)
    assert found.total() == FILES > found["1"]
    load(inputs, store, check=False)
    assert editions(store) == {"1": FILES}


@pytest.mark.skipif(sys.platform == "win32", reason="needs RLIMIT_FSIZE")
def test_a_limit_on_the_size_of_files(due):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))"
    done = subprocess.run([sys.executable, "-c", limit + LOAD, *due], capture_output=True, text=True)
    assert_refused_then_resumed(done, *due)


def test_a_full_disk(due, tmp_path):
    inputs, store = due
    private = ["unshare", "--mount", "--map-root-user", "sh", "-c"]
    mount = "mkdir -p small && mount -t tmpfs -o size=5m tmpfs small"
    if not shutil.which("unshare") or subprocess.run([*private, mount], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("cannot mount a small file system here")
    script = f'{mount} && mv store small && "$@"; status=$?; cp -R small/store store; exit $status'
    command = [*private, script, "sh", sys.executable, "-c", LOAD, inputs, "small/store"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "No space left" in done.stderr or "disk is full" in done.stderr
    assert_refused_then_resumed(done, inputs, store)
