"""A position among the tokens, with the steps and the error handling that every part of the parser uses."""

from __future__ import annotations

from collections.abc import Container
from typing import TypedDict

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.express.parser.lexer import END, Tokens

# The names of built-in functions are left out: published schemas use some of them for attributes.
_RESERVED = """
    abstract aggregate alias and andor array as bag based_on begin binary boolean by case constant derive div else end
    end_alias end_case end_constant end_entity end_function end_if end_local end_procedure end_repeat end_rule
    end_schema end_subtype_constraint end_type entity enumeration escape extensible false fixed for from function
    generic generic_entity if in integer inverse like list local logical mod not number of oneof optional or otherwise
    procedure query real reference renamed repeat return rule schema select set skip string subtype subtype_constraint
    supertype then to total_over true type unique unknown until use var where while with xor
"""
RESERVED = frozenset(_RESERVED.split())
DECLARATION_STARTS = frozenset({"entity", "type", "function", "procedure", "rule", "subtype_constraint"})
BOUNDARIES = DECLARATION_STARTS | {"schema", "end_schema", END}
"""Where skipping over a fault always stops."""


class ParseError(InputError):
    """A syntax error, which the parser may get past."""


class DeclarationFields(TypedDict):
    """The fields that every declaration has."""

    name: str
    label: str
    line: int
    column: int


class Cursor:
    def __init__(self, tokens: Tokens, limits: Limits) -> None:
        self.tokens = tokens
        self.words = tokens.words
        self.position = 0
        self.nesting = limits.nesting
        self.depth = 0
        self.faults: list[Diagnostic] = []

    @property
    def word(self) -> str:
        return self.words[self.position]

    def accept(self, word: str) -> bool:
        if self.words[self.position] == word:
            self.position += 1
            return True
        return False

    def expect(self, *words: str) -> None:
        for word in words:
            if self.words[self.position] != word:
                raise self.expected(word.upper() if word[0].isalpha() else f"'{word}'")
            self.position += 1

    def at_name(self) -> bool:
        word = self.words[self.position]
        return "a" <= word[:1] <= "z" and word not in RESERVED and word.isascii()

    def name(self) -> str:
        if not self.at_name():
            raise self.expected("a name")
        self.position += 1
        return self.words[self.position - 1]

    def names(self) -> tuple[str, ...]:
        """Reads a list of names such as `(a, b, c)`."""
        self.expect("(")
        found = [self.name()]
        while self.accept(","):
            found.append(self.name())
        self.expect(")")
        return tuple(found)

    def heading(self) -> DeclarationFields:
        """Reads the name that a declaration introduces."""
        line, column = self.tokens.place(self.position)
        label = self.tokens.spellings[self.position]
        return {"name": self.name(), "label": label, "line": line, "column": column}

    def error(self, cause: str) -> ParseError:
        return ParseError(cause, self.tokens.file, *self.tokens.place(self.position))

    def expected(self, what: str) -> ParseError:
        spelling = self.tokens.spellings[self.position]
        found = {END: "the end of the text", "'": "a string that is never closed"}.get(spelling, repr(spelling[:40]))
        return self.error(f"expected {what}, found {found}")

    def enter(self) -> None:
        """Goes one level deeper. The caller lowers `depth` again; after a fault, whoever recovers does."""
        self.depth += 1
        if self.depth > self.nesting:
            raise self.too_deep()

    def too_deep(self) -> InputError:
        line = self.tokens.place(self.position)[0]
        return limit_error("nesting", "the nesting of this declaration", self.nesting, self.tokens.file, line)

    def report(self, error: ParseError, subject: str) -> str:
        """Records a fault of `subject`, and gives the text that the declaration keeps."""
        self.faults.append(Diagnostic(f"{subject}: {error.cause}", error.file, error.line, error.column))
        return f"syntax error on line {error.line}: {error.cause}"

    def skip_to(self, stops: Container[str]) -> None:
        while self.word not in stops and not self.at_boundary():
            self.position += 1

    def at_boundary(self) -> bool:
        """Whether a declaration or the schema starts or ends here. A keyword misused as a name is no boundary."""
        word = self.word
        if word not in BOUNDARIES:
            return False
        return word in (END, "end_schema") or "a" <= self.words[self.position + 1][:1] <= "z"
