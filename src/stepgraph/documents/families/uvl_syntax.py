"""Parses one file of the Universal Variability Language, at its Boolean level.

The parser that comes with the language refuses attribute values in double quotes, which industrial models have, and
takes most of a minute for one of 14,000 features.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits
from stepgraph.documents.families.option_formulas import UVL_NAME, OptionFormula, parse_formula

_PIECE = re.compile(
    r"""(?P<comment>//[^\n]*|/\*.*?\*/)|(?P<text>"[^"]*"|'[^']*'|\w[\w#§%?\\';]*|[ \t]+)|(?P<open>[({\[])"""
    r"""|(?P<close>[)}\]])|(?P<end>\n)|(?P<unclosed>/\*|["'])|.""",
    re.DOTALL,
)
_PLAIN_LINE = re.compile(r"""[^"'/(){}\[\]\n]*\n""")
_CARDINALITY = re.compile(r"\[\s*(\d{1,9})\s*(?:\.\.\s*(\d{1,9}|\*)\s*)?\]")
_FEATURE = re.compile(
    rf"(?:(?P<type>Boolean|Integer|Real|String)\s+(?=[\w\"]))?(?P<name>{UVL_NAME})"
    r"(?P<cardinality>\s+cardinality\s*\[[^]]*\])?\s*(?:\{(?P<attributes>.*)\})?",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(rf"({UVL_NAME})\s*(.*)", re.DOTALL)
_IMPORT = re.compile(rf"({UVL_NAME})(?:\s+as\s+({UVL_NAME}))?")
_LANGUAGE_LEVEL = re.compile(r"(?:Boolean|Arithmetic|Type)(?:\.(?:\*|[a-z-]+))?")
_NUMBER = re.compile(r"-?(?:\d{1,18}|\d{0,18}\.\d+)")
_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
_ARITHMETIC = re.compile(r"[=!<>]=(?!>)|(?<!=)>|<(?!=>)|\b(?:sum|avg|len|floor|ceil)\s*\(")
_GROUPS = ("mandatory", "optional", "alternative", "or")
_SECTIONS = ("include", "imports", "features", "constraints")
BEYOND = "beyond UVL's Boolean level, which is all that is read"


@dataclass(slots=True)
class UvlFeature:
    name: str
    line: int
    attributes: dict[str, str | float | bool]
    """A list or a nested set of attributes is kept as its text."""
    groups: list[FeatureGroup] = field(default_factory=list)


@dataclass(slots=True)
class FeatureGroup:
    kind: str
    """One of `_GROUPS`, or a cardinality as it is written."""
    line: int
    features: list[UvlFeature] = field(default_factory=list)

    @property
    def bounds(self) -> tuple[int, int]:
        """How many of its features a product with their parent has, at least and at most."""
        every = len(self.features)
        if stated := _CARDINALITY.fullmatch(self.kind):
            return int(stated[1]), every if stated[2] == "*" else int(stated[2] or stated[1])
        return {"mandatory": (every, every), "optional": (0, every), "alternative": (1, 1), "or": (1, every)}[self.kind]


class Constraint(NamedTuple):
    formula: OptionFormula
    line: int


class Import(NamedTuple):
    path: str
    """The imported model's path, with dots between the folders and no suffix."""
    alias: str
    line: int


class FeatureModel(NamedTuple):
    root: UvlFeature
    constraints: list[Constraint]
    imports: list[Import]


class _LogicalLine(NamedTuple):
    """A line without its comments. It runs on while a bracket is open."""

    number: int
    indent: str
    text: str


def parse_uvl(text: str, file: str, limits: Limits) -> FeatureModel:
    parser = _UvlParser(limits)
    try:
        for line in _lines(text):
            try:
                parser.read(line)
            except InputError as error:
                raise type(error)(error.cause, file, error.line or line.number) from None
        return parser.model()
    except InputError as error:
        raise type(error)(error.cause, file, error.line) from None


def _lines(text: str) -> Iterator[_LogicalLine]:
    text = text.replace("\r\n", "\n").replace("\r", "\n") + "\n"
    at, number = 0, 1
    while at < len(text):
        plain = _PLAIN_LINE.match(text, at)
        whole, end = (plain[0], plain.end()) if plain else _joined(text, at, number)
        if stripped := whole.strip():
            yield _LogicalLine(number, whole[: len(whole) - len(whole.lstrip())], stripped)
        number += text.count("\n", at, end)
        at = end


def _joined(text: str, start: int, number: int) -> tuple[str, int]:
    """A line that has quotes, brackets or comments, and where it ends."""
    pieces: list[str] = []
    depth = 0
    for piece in _PIECE.finditer(text, start):
        kind = piece.lastgroup
        if kind == "unclosed":
            line = number + text.count("\n", start, piece.start())
            raise InputError(f"the {'comment' if piece[0] == '/*' else 'quotation'} never ends", None, line)
        if kind == "end" and depth <= 0:
            return "".join(pieces), piece.end()
        depth += (kind == "open") - (kind == "close")
        if kind != "comment":
            pieces.append(piece[0])
    raise InputError("a bracket that opens here is never closed", None, number)


def _comma_separated(text: str) -> list[str]:
    members: list[list[str]] = [[]]
    depth = 0
    for piece in _PIECE.finditer(text):
        depth += (piece.lastgroup == "open") - (piece.lastgroup == "close")
        if piece[0] == "," and not depth:
            members.append([])
        else:
            members[-1].append(piece[0])
    return [joined for member in members if (joined := "".join(member).strip())]


def _shown(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


class _UvlParser:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._section = ""
        self._root: UvlFeature | None = None
        self._path: list[tuple[str, UvlFeature | FeatureGroup]] = []
        """The features and groups from the root to the last line that was read, each with its indent."""
        self._constraints: list[Constraint] = []
        self._imports: list[Import] = []

    def model(self) -> FeatureModel:
        self._close("")
        if self._root is None:
            raise InputError("it has no features; a UVL model lists them, indented, under the line 'features'")
        return FeatureModel(self._root, self._constraints, self._imports)

    def read(self, line: _LogicalLine) -> None:
        if not line.indent or not self._section:
            if line.text in _SECTIONS:
                self._section = line.text
            elif not re.fullmatch(rf"namespace\s+{UVL_NAME}", line.text):
                raise InputError(f"{_shown(line.text)} is not indented under one of {', '.join(_SECTIONS)}")
        elif self._section == "features":
            self._tree_line(line)
        elif self._section == "constraints":
            self._constraint(line.text, line.number)
        elif self._section == "imports":
            if not (match := _IMPORT.fullmatch(line.text)):
                raise InputError(f"{_shown(line.text)} is not an import, such as 'parts.Engine as engine'")
            path, alias = match[1].replace('"', ""), (match[2] or match[1]).replace('"', "")
            self._imports.append(Import(path, alias, line.number))
        elif not _LANGUAGE_LEVEL.fullmatch(line.text):
            raise InputError(f"{_shown(line.text)} is not a language level, such as 'Boolean.group-cardinality'")

    def _close(self, indent: str) -> None:
        """Leaves every feature and group that a line with this indent is not under."""
        closed = None
        while self._path and (indent == self._path[-1][0] or not indent.startswith(self._path[-1][0])):
            closed, node = self._path.pop()
            if isinstance(node, FeatureGroup) and not node.features:
                raise InputError(f"the group '{node.kind}' has no features under it", None, node.line)
        if indent and closed not in (None, indent):
            raise InputError("its indent matches that of no line above it; tabs and blanks may be mixed up")

    def _tree_line(self, line: _LogicalLine) -> None:
        self._close(line.indent)
        above = self._path[-1][1] if self._path else None
        node: UvlFeature | FeatureGroup
        if isinstance(above, UvlFeature):
            node = _group(line, above)
            above.groups.append(node)
        else:
            node = self._feature(line)
            if above:
                above.features.append(node)
            elif self._root:
                raise InputError(f"{node.name} would be a second root, beside {self._root.name}; a model has one")
            else:
                self._root = node
        self._path.append((line.indent, node))

    def _feature(self, line: _LogicalLine) -> UvlFeature:
        if line.text in _GROUPS or _CARDINALITY.fullmatch(line.text):
            raise InputError(f"the group '{line.text}' stands where a feature should; indent it under its feature")
        if not (match := _FEATURE.fullmatch(line.text)):
            raise InputError(
                f"{_shown(line.text)} is not a feature; a name that is more than one word needs double quotes"
            )
        name = match["name"].replace('"', "")
        if match["type"] not in (None, "Boolean"):
            raise InputError(f"{name} is a typed feature ({match['type']}). That is {BEYOND}")
        if match["cardinality"]:
            raise InputError(f"{name} has a feature cardinality. That is {BEYOND}")
        feature = UvlFeature(name, line.number, {})
        for attribute in _comma_separated(match["attributes"]) if match["attributes"] else ():
            self._attribute(feature, attribute)
        return feature

    def _attribute(self, feature: UvlFeature, text: str) -> None:
        if not (match := _ATTRIBUTE.fullmatch(text)):
            raise InputError(f"{_shown(text)} is not an attribute, such as 'weight 3'")
        key, value = match[1].replace('"', ""), match[2]
        if match[1] == "constraint":
            self._constraint(value, feature.line)
        elif match[1] == "constraints":
            if value[:1] + value[-1:] != "[]":
                raise InputError("the attribute 'constraints' needs a list in square brackets")
            for formula in _comma_separated(value[1:-1]):
                self._constraint(formula, feature.line)
        elif key in feature.attributes:
            raise InputError(f"{feature.name} has the attribute {key} twice")
        else:
            feature.attributes[key] = _value(key, value)

    def _constraint(self, text: str, line: int) -> None:
        try:
            self._constraints.append(Constraint(parse_formula(text, self._limits, uvl=True), line))
        except InputError:
            if sign := _ARITHMETIC.search(_QUOTED.sub("", text)):
                kind = f"an arithmetic or string constraint ('{sign[0].rstrip('( ')}')"
                raise InputError(f"{_shown(text)} is {kind}. That is {BEYOND}") from None
            raise


def _group(line: _LogicalLine, parent: UvlFeature) -> FeatureGroup:
    stated = _CARDINALITY.fullmatch(line.text)
    if not stated and line.text not in _GROUPS:
        raise InputError(
            f"{_shown(line.text)} stands directly under the feature {parent.name}, where a group should: "
            f"{', '.join(_GROUPS)}, or a cardinality such as [1..3]"
        )
    if stated and stated[2] not in (None, "*") and int(stated[1]) > int(stated[2]):
        raise InputError(f"the cardinality {line.text} has its greater bound first")
    return FeatureGroup(line.text, line.number)


def _value(key: str, text: str) -> str | float | bool:
    if text in ("", "true", "false"):
        return text != "false"
    if _NUMBER.fullmatch(text):
        return float(text) if "." in text else int(text)
    if _QUOTED.fullmatch(text):
        return text[1:-1]
    if text[0] + text[-1] in ("[]", "{}"):
        return text
    raise InputError(
        f"the attribute {key} has the value {_shown(text)}, which is not a number, a quoted text or a list"
    )
