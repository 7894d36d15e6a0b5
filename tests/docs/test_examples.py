"""Runs the `console` and `python` blocks of every page, in order, in a folder that has the examples."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, slow

BLOCK = re.compile(r"^```(console|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*<<'?(\w+)'?.*\n(?:.*\n)*?\2|(?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)]*))?\)")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES_WITH_EXAMPLES = [
    pytest.param(page, marks=[slow] if page.parent.name == "guides" else [])
    for page in PAGES
    if BLOCK.search(page.read_text("utf-8"))
]
FOLDERS = ("examples", "ontology", "shapes", "converters", "sparql")
VERDICTS = (0, 1, 3)


def name(page):
    return page.relative_to(ROOT).as_posix()


def shown_as(expected, output):
    """A line of three dots stands for any lines. Blanks at the ends of lines do not count."""
    lines = [line.rstrip() for line in expected.strip("\n").splitlines()]
    pattern = "".join(r"(?:.*\n)*?" if line.strip() == "..." else re.escape(line) + r"\n" for line in lines)
    return re.fullmatch(pattern, "".join(line.rstrip() + "\n" for line in output.strip("\n").splitlines()))


def execute(command, folder):
    path = str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]
    environment = os.environ | {"PATH": path, "STEPGRAPH_HOME": str(folder / ".home"), "PYTHONUNBUFFERED": "1"}
    return subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are written for a POSIX shell")
@pytest.mark.parametrize("page", PAGES_WITH_EXAMPLES, ids=name)
def test_the_examples_give_what_the_page_shows(page, tmp_path):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    blocks = BLOCK.findall(page.read_text("utf-8"))
    for command, _, expected in (c for kind, text in blocks if kind == "console" for c in COMMAND.findall(text)):
        done = execute(["bash", "-c", command], tmp_path)
        # Three dots must not hide a failure that the page does not show.
        failed = "Traceback" in done.stdout or (done.returncode not in VERDICTS and "error" not in expected.lower())
        assert shown_as(expected, done.stdout) and not failed, f"$ {command}\n{done.stdout}"
    if program := "\n".join(text for kind, text in blocks if kind == "python"):
        done = execute([sys.executable, "-c", program], tmp_path)
        assert done.returncode == 0, done.stdout


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, anchor in LINK.findall(page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_page_is_linked_from_another():
    linked = {(page.parent / path).resolve() for page in PAGES for path, _ in LINK.findall(page.read_text("utf-8"))}
    assert [name(page) for page in PAGES[1:] if page not in linked] == []
