"""Paths and small helpers that the tests share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
SHARED = ROOT.parent / "shared"
CORPUS = SHARED / "corpus"
SCHEMAS = CORPUS / "schemas"

needs_shared = pytest.mark.skipif(not CORPUS.is_dir(), reason="needs the public corpus in ../shared")
slow = pytest.mark.skipif(not os.environ.get("SLOW_TESTS"), reason="is slow; SLOW_TESTS=1 runs it, as in .ci/run")


def step_text(data, schema="AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF"):
    """A whole Part 21 file around the given records, the first of which is on line 8."""
    return (
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('test'),'2;1');\n"
        "FILE_NAME('test.stp','2026-01-01T00:00:00',(''),(''),'','','');\n"
        f"FILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n{data.strip()}\nENDSEC;\nEND-ISO-10303-21;\n"
    )


def run(*words, stdin=None, cwd=None):
    """Run `stepgraph` in a process of its own, as a user would."""
    command = [sys.executable, "-m", "stepgraph", *map(str, words)]
    done = subprocess.run(command, input=stdin, cwd=cwd, capture_output=True, encoding="utf-8", timeout=300)
    assert "Traceback" not in done.stderr, done.stderr
    return done
