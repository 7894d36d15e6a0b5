"""Reads the text of a mapping table. docs/mapping-tables.md gives the format."""

from __future__ import annotations

import re
from typing import NamedTuple

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.base.values import Enumeration
from stepgraph.mapping.syntax import (
    SERIAL,
    AttributeEntry,
    Bracketed,
    Clause,
    Constant,
    Directive,
    EntityEntry,
    Entry,
    ExtraEntry,
    Item,
    LooseText,
    Path,
    Symbol,
    Term,
    Use,
)

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<name>[A-Za-z][A-Za-z0-9_]*(?:\.\s*[A-Za-z][A-Za-z0-9_]*)?)
    | (?P<skip>--.*|\\|\Z)
    | (?P<index>\[(?:i|[0-9]{1,9})?\])
    | (?P<string>~?'[^']*+(?:''[^']*+)*')
    | (?P<number>-?[0-9]{1,30}(?:\.[0-9]{0,30})?)
    | (?P<enumeration>\.[A-Za-z][A-Za-z0-9_]*\.)
    | (?P<symbol>->|<-|=>|<=|\*>|<\*|!\{|[][(){}<>|=*+/:,])
    | (?P<stray>\S)
    )""",
    re.VERBOSE,
)
_CLOSERS = {"[": "]", "(": ")", "{": "}", "!{": "}", "<": ">", "|": "|"}
_OPERATORS = frozenset(["->", "<-", "=>", "<=", "*>", "<*", "=", "*", "+"])
_CONSTANTS = {"TRUE": True, "FALSE": False, "SERIAL": SERIAL}
_ADDITIONS = ("ALSO", "ONLY", "INSTEAD", "WRITTEN")
_DIRECTIVES = ("TEMPLATE", "DERIVED", "TYPE", "OUTSIDE", "SHARED", "FOR")
_SECOND_WORDS = {"WRITTEN": "AS", "FLATTEN": "ON", "ORDERED": "BY"}
_IN_ENTRIES = ("WHEN", "FILLER", "FLATTEN", "EXTRA", "UNMAPPED")
_KEYWORDS = frozenset([*_ADDITIONS, *_DIRECTIVES, *_IN_ENTRIES, "ENTITY", "END_ENTITY"])
_PHRASES = frozenset([("COUNT", "OF"), ("FIRST", "OF"), ("ORDERED", "BY"), ("READ", "ONLY")])
"""The first word is a keyword only before the second, so a template may have it as its name."""
_LOOKAHEAD = 4
_DEEPEST = 200
"""Each level costs a few frames here and in what runs the path, so no setting may go past this."""


class _Token(NamedTuple):
    kind: str
    """The kind of a symbol or a keyword is its text."""
    text: str
    line: int


def parse(text: str, file: str, limits: Limits | None = None) -> list[Entry]:
    """The entries of one table, unchecked."""
    return _TableParser(text, file, limits or Limits()).table()


def _tokens(text: str, file: str) -> list[_Token]:
    tokens: list[_Token] = []
    line, counted = 1, 0
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        assert kind
        if kind == "skip":
            continue
        word, start = match[kind], match.start(kind)
        line += text.count("\n", counted, start)
        counted = start
        if kind == "stray":
            raise InputError("this string has no end" if word == "'" else f"unexpected character {word!r}", file, line)
        if tokens and (tokens[-1].text, word) in _PHRASES:
            tokens[-1] = tokens[-1]._replace(kind=tokens[-1].text)
        tokens.append(_Token(word if kind == "symbol" or word in _KEYWORDS else kind, word, line))
    return tokens + [_Token("end", "", line)] * _LOOKAHEAD


class _TableParser:
    def __init__(self, text: str, file: str, limits: Limits) -> None:
        self.lines = text.split("\n")
        self.file = file
        self.nesting = min(limits.nesting, _DEEPEST)
        self.tokens = _tokens(text, file)
        self.at = 0

    def peek(self, ahead: int = 0) -> _Token:
        return self.tokens[self.at + ahead]

    def take(self) -> _Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def accept(self, text: str) -> bool:
        found = self.peek().text == text
        self.at += found
        return found

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        found = repr(token.text[:40]) if token.text else "the end of the file"
        return InputError(f"expected {wanted}, found {found}", self.file, token.line)

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(repr(text))

    def name(self, what: str) -> str:
        if self.peek().kind != "name" or "." in self.peek().text:
            raise self.unexpected(what)
        return self.take().text.lower()

    def table(self) -> list[Entry]:
        entries: list[Entry] = []
        while (kind := self.peek().kind) != "end":
            if kind == "ENTITY":
                entries.append(self.entity())
            elif kind in _DIRECTIVES:
                entries.append(self.directive())
            else:
                raise self.unexpected(f"ENTITY, {', '.join(_DIRECTIVES[:-1])} or {_DIRECTIVES[-1]}")
        return entries

    def directive(self) -> Directive:
        keyword, _, line = self.take()
        if keyword == "FOR":
            selector = self.path()
            self.expect("FILLER")
            return Directive(keyword, Term("", None, None, line), (), (selector, self.path()), self.file)
        if self.peek().kind != "name":
            raise self.unexpected(f"a name after {keyword}")
        subject = self.term()
        if keyword in ("OUTSIDE", "SHARED"):
            return Directive(keyword, subject, (), (), self.file)
        parameters = []
        if keyword == "TEMPLATE" and self.accept("("):
            parameters.append(self.name("a parameter"))
            while self.accept(","):
                parameters.append(self.name("a parameter"))
            self.expect(")")
        self.expect(":")
        return Directive(keyword, subject, tuple(parameters), (self.path(),), self.file)

    def entity(self) -> EntityEntry:
        line = self.take().line
        name = self.name("the name of an ARM entity")
        clauses = self.clauses() if self.peek().kind == ":" else self.additions()
        when_referred, read_only, attributes, extras = False, False, [], []
        while not self.accept("END_ENTITY"):
            if self.accept("WHEN"):
                self.expect("REFERRED")
                when_referred = True
            elif self.read_only():
                read_only = True
            elif self.peek().kind == "FILLER":
                clauses += (self.clause(),)
            elif self.peek().kind == "EXTRA":
                extras.append(self.extra())
            elif self.at_attribute():
                attributes.append(self.attribute())
            else:
                raise self.unexpected("'attribute:', EXTRA, FILLER, WHEN REFERRED or END_ENTITY")
        text = "\n".join(self.lines[line - 1 : self.peek(-1).line])
        return EntityEntry(
            name, clauses, when_referred, read_only, tuple(attributes), tuple(extras), text, self.file, line
        )

    def read_only(self) -> bool:
        found = self.peek().kind == "READ"
        self.at += 2 * found
        return found

    def at_attribute(self) -> bool:
        if self.peek().kind != "name":
            return False
        following = self.peek(1).kind
        return following == ":" or (following == "=" and self.peek(3).kind == ":")

    def attribute(self) -> AttributeEntry:
        line = self.peek().line
        name = self.name("the name of an ARM attribute")
        case = self.argument() if self.accept("=") else None
        if self.peek(1).kind == "UNMAPPED":
            self.at += 2
            return AttributeEntry(name, case, (), self.file, line)
        counts, takes_first = (self.peek(1).kind == keyword for keyword in ("COUNT", "FIRST"))
        if counts or takes_first:
            self.at += 2
            self.expect("OF")
            clauses: tuple[Clause, ...] = (Clause(":", self.path(), self.file, line), *self.additions())
        else:
            clauses = self.clauses()
        if self.peek().kind in ("FLATTEN", "ORDERED"):
            clauses += (self.clause(),)
        return AttributeEntry(name, case, clauses, self.file, line, counts, self.read_only(), takes_first)

    def extra(self) -> ExtraEntry:
        line = self.take().line
        name = self.name("the name of the extra")
        target = self.name("the name of an ARM entity") if self.accept("->") else None
        if self.peek().kind != "string":
            raise self.unexpected("its definition, as a string")
        definition = " ".join(self.constant().value.split())
        if self.peek().kind == ":" and self.peek(1).kind == "TYPE":
            self.at += 2
            self.expect("OF")
            attribute = self.name("an attribute")
            limits = (self.clause(),) if self.peek().kind == "ONLY" else ()
            return ExtraEntry(name, target, definition, limits, attribute, self.file, line)
        return ExtraEntry(name, target, definition, self.clauses(), None, self.file, line, self.read_only())

    def clauses(self) -> tuple[Clause, ...]:
        if self.peek().kind != ":":
            raise self.unexpected("':'")
        return (self.clause(), *self.additions())

    def additions(self) -> tuple[Clause, ...]:
        clauses = []
        while self.peek().kind in _ADDITIONS:
            clauses.append(self.clause())
        return tuple(clauses)

    def clause(self) -> Clause:
        keyword, _, line = self.take()
        if keyword in _SECOND_WORDS:
            self.expect(_SECOND_WORDS[keyword])
        return Clause(keyword, self.path(), self.file, line)

    def path(self, depth: int = 0, closer: str | None = None) -> Path:
        if depth > self.nesting:
            raise limit_error("nesting", "the depth of brackets", self.nesting, self.file, self.peek().line)
        items: list[Item] = []
        while (token := self.peek()).kind != closer:
            if token.kind == "name" and token.text not in _CONSTANTS:
                if self.at_attribute():
                    break
                items.append(self.term())
            elif token.kind in _OPERATORS:
                items.append(Symbol(self.take().text, token.line))
            elif token.kind in _CLOSERS:
                self.at += 1
                items.append(Bracketed(token.kind, self.path(depth + 1, _CLOSERS[token.kind]), token.line))
                self.expect(_CLOSERS[token.kind])
            elif token.kind == "/":
                items.append(self.use())
            elif token.kind in ("name", "string", "number", "enumeration"):
                items.append(self.constant())
            else:
                break
        if not items:
            raise self.unexpected("a reference path")
        return tuple(items)

    def term(self) -> Term:
        token = self.take()
        name, _, attribute = token.text.lower().partition(".")
        member = None
        if self.peek().kind == "index":
            digits = self.take().text.strip("[]i")
            member = int(digits or 0)
            if digits and not member:
                raise InputError("members are counted from 1", self.file, token.line)
        return Term(name, attribute.strip() or None, member, token.line)

    def constant(self) -> Constant:
        kind, text, line = self.take()
        if kind == "string":
            content = text.removeprefix("~")[1:-1].replace("''", "'")
            return Constant(LooseText(content) if text[0] == "~" else content, line)
        if kind == "number":
            return Constant(float(text) if "." in text else int(text), line)
        return Constant(Enumeration(text[1:-1].lower()) if kind == "enumeration" else _CONSTANTS[text], line)

    def argument(self) -> Term | Constant:
        token = self.peek()
        if token.kind in ("string", "number", "enumeration") or token.text in _CONSTANTS:
            return self.constant()
        return Term(self.name("a name or a value"), None, None, token.line)

    def use(self) -> Use:
        line = self.take().line
        name = self.name("the name of a template").upper()
        arguments = []
        if self.accept("("):
            arguments.append(self.argument())
            while self.accept(","):
                arguments.append(self.argument())
            self.expect(")")
        self.expect("/")
        return Use(name, tuple(arguments), line)
