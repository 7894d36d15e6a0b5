"""The reference pages say what the code does."""

import re
import tomllib

import pytest

from tests.support import ROOT
from tools import command_reference, reference


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_page_is_fresh(name):
    assert (reference.FOLDER / name).read_text("utf-8") == reference.fresh(name), "run python -m tools.reference"


def test_every_environment_variable_is_listed():
    source = "".join(file.read_text("utf-8") for file in ROOT.glob("src/**/*.py"))
    read = set(re.findall(r'(?:environ\.get\(|getenv\(|environ\[)"(\w+)"', source))
    page = (reference.FOLDER / "commands.md").read_text("utf-8")
    assert "STEPGRAPH_HOME" in read
    assert [name for name in read if f"`{name}`" not in page] == []


def test_every_option_has_help_and_names_its_value():
    for name, command in command_reference.commands():
        for parameter in command.params:
            assert parameter.help.endswith("."), (name, parameter.name)
            is_flag = isinstance(parameter.default, bool) or bool(parameter.secondary_opts)
            value = command_reference.usage(parameter, command).split()[-1]
            assert value.startswith("-") == is_flag, (name, parameter.name)


def test_a_short_flag_means_the_same_everywhere():
    meanings = {}
    for _, command in command_reference.commands():
        for short, long in (sorted(p.opts, key=len) for p in command.params if len(p.opts) == 2):
            assert meanings.setdefault(short, long) == long
    assert meanings["-o"] == "--output"


def test_the_architecture_lists_the_packages_in_their_import_order():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
    section = (ROOT / "docs/architecture.md").read_text("utf-8").partition("## Packages")[2].partition("\n## ")[0]
    listed = [set(re.findall(r"\w+", cell)) for cell in re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)]
    assert listed == [set(re.findall(r"\w+", layer)) for layer in contracts[0]["layers"]]
