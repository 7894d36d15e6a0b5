"""Formulas over option ids, as a sheet or a UVL model writes them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits, limit_error

Connective: TypeAlias = Literal["not", "and", "or", "implies", "iff"]


@dataclass(frozen=True, slots=True)
class Operation:
    connective: Connective
    operands: tuple[OptionFormula, ...]


OptionFormula: TypeAlias = str | Operation
"""An option's id, or an operation on formulas."""

# The arrows are what a spreadsheet's autocorrection makes of the typed signs.
_SIGNS = {
    **dict.fromkeys(["<=>", "<->", "↔", "⇔"], "iff"),
    **dict.fromkeys(["=>", "->", "→", "⇒"], "implies"),
    **dict.fromkeys(["||", "|", "\N{LOGICAL OR}"], "or"),
    **dict.fromkeys(["&&", "&", "∧"], "and"),
    **dict.fromkeys(["!", "¬"], "not"),
    "(": "(",
    ")": ")",
}
_SIGN = "|".join(map(re.escape, _SIGNS))
_SHEET_TOKEN = re.compile(rf'(?P<sign>{_SIGN})|["“„](?P<quoted>[^"“”]+)["“”]|(?P<word>(?:(?!{_SIGN})[^\s"“”„])+)|\S')
_UVL_PIECE = r"""(?:"[^"]+"|[^\W\d][\w#§%?\\';]*)"""
UVL_NAME = rf"{_UVL_PIECE}(?:\.{_UVL_PIECE})*"
"""A feature's name, with the names of the imported models that lead to it."""
_UVL_TOKEN = re.compile(rf"(?P<sign><=>|=>|[|&!()])|(?P<name>{UVL_NAME})|[=!<>]=|[\d.]+|\S")
_BINARY: tuple[Connective, ...] = ("iff", "implies", "or", "and")
"""The binary connectives, from the loosest to the tightest."""


class _FormulaToken(NamedTuple):
    kind: str
    """A connective, a bracket, `id`, `end`, or `other`."""
    text: str
    start: int


def parse_formula(text: str, limits: Limits, *, uvl: bool = False) -> OptionFormula:
    """In a sheet, `and`, `or` and `not` are connectives, and an id may have blanks. In UVL they are names.

    The `InputError` for a fault has no file or line.
    """
    return _FormulaParser(text, list(_uvl_tokens(text) if uvl else _sheet_tokens(text)), limits.nesting, uvl).whole()


def needs_quotes(id_: str) -> bool:
    """Whether a sheet's formula would read the id as something else."""
    return any(token.kind != "id" for token in _sheet_tokens(id_))


def _sheet_tokens(text: str) -> Iterator[_FormulaToken]:
    words: list[re.Match[str]] = []
    for match in [*_SHEET_TOKEN.finditer(text), None]:
        if match and match["word"] and match["word"].lower() not in ("and", "or", "not"):
            words.append(match)
            continue
        if words:
            yield _FormulaToken("id", " ".join(word[0] for word in words), words[0].start())
            words = []
        if match and match["quoted"]:
            yield _FormulaToken("id", match["quoted"], match.start())
        elif match:
            kind = match["word"].lower() if match["word"] else _SIGNS.get(match[0], "other")
            yield _FormulaToken(kind, match[0], match.start())


def _uvl_tokens(text: str) -> Iterator[_FormulaToken]:
    for match in _UVL_TOKEN.finditer(text):
        if match["name"]:
            yield _FormulaToken("id", match["name"].replace('"', ""), match.start())
        else:
            yield _FormulaToken(_SIGNS[match[0]] if match["sign"] else "other", match[0], match.start())


class _FormulaParser:
    def __init__(self, text: str, tokens: list[_FormulaToken], nesting: int, uvl: bool) -> None:
        self._text = text
        self._tokens = [_FormulaToken("end", "", len(text)), *reversed(tokens)]
        self._nesting = nesting
        self._uvl = uvl

    def whole(self) -> OptionFormula:
        try:
            formula = self._binary(0, 0)
        except RecursionError:
            raise InputError("the formula is nested too deeply to be read") from None
        if not self._take("end"):
            raise self._fault("'&', '|', '=>' or '<=>'" if self._uvl else "'and', 'or' or '->'")
        return formula

    def _take(self, kind: str) -> _FormulaToken | None:
        return self._tokens.pop() if self._tokens[-1].kind == kind else None

    def _binary(self, level: int, depth: int) -> OptionFormula:
        if level == len(_BINARY):
            return self._operand(depth)
        connective, operands = _BINARY[level], [self._binary(level + 1, depth)]
        while self._take(connective):
            operands.append(self._binary(level + 1, depth))
        if len(operands) > 1 and connective in ("and", "or"):
            return Operation(connective, tuple(operands))
        if len(operands) > 2 and not self._uvl:
            raise InputError(f"the formula '{self._shown}' has a chain of arrows; put brackets around one of them")
        self._check(depth + len(operands) - 1)
        formula = operands[0]
        for operand in operands[1:]:
            formula = Operation(connective, (formula, operand))
        return formula

    def _operand(self, depth: int) -> OptionFormula:
        self._check(depth)
        if self._take("not"):
            return Operation("not", (self._operand(depth + 1),))
        if self._take("("):
            formula = self._binary(0, depth + 1)
            if not self._take(")"):
                raise self._fault("')'")
            return formula
        if token := self._take("id"):
            return token.text
        raise self._fault("an option")

    def _check(self, depth: int) -> None:
        if depth > self._nesting:
            raise limit_error("nesting", "the depth of the formula", self._nesting)

    @property
    def _shown(self) -> str:
        text = " ".join(self._text.split())
        return text if len(text) <= 80 else f"{text[:77]}..."

    def _fault(self, expected: str) -> InputError:
        token = self._tokens[-1]
        found = "ends" if token.kind == "end" else f"has '{token.text}' at character {token.start + 1}"
        return InputError(f"the formula '{self._shown}' {found}, where {expected} should follow")


def option_ids(formula: OptionFormula) -> Iterator[str]:
    if isinstance(formula, str):
        yield formula
    else:
        for operand in formula.operands:
            yield from option_ids(operand)


def renamed(formula: OptionFormula, rename: Callable[[str], str]) -> OptionFormula:
    if isinstance(formula, str):
        return rename(formula)
    return Operation(formula.connective, tuple(renamed(operand, rename) for operand in formula.operands))
