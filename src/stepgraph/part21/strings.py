"""Part 21 strings and their escapes, in both directions."""

from __future__ import annotations

import re

from stepgraph.part21.source import SourceText

LONE_BACKSLASH = "a string has a backslash that starts no valid escape; it was kept as a backslash (write it as \\\\)"
NO_CHARACTER = "a string has bytes or an escape that stand for no character; U+FFFD was put in their place"

_HEX = "[0-9A-Fa-f]"
_UNICODE = rf"\\X2\\(?P<two>(?:{_HEX}{{4}})*)\\X0\\|\\X4\\(?P<four>(?:{_HEX}{{8}})*)\\X0\\"
# An apostrophe after \S\ has been doubled by the writer if the apostrophes that follow do not pair up.
_APOSTROPHE = r"\\S\\(?P<section>')(?:'(?=(?:'')*(?!')))?|(?P<same>')'"
_ESCAPE = re.compile(
    rf"{_UNICODE}|{_APOSTROPHE}|\\X\\(?P<byte>{_HEX}{{2}})|\\S\\(?P<shifted>[ -~])|\\P(?P<page>[A-I])\\"
    r"|(?P<backslash>\\)\\|(?P<layout>\\[NF]\\)|(?P<lone>\\)"
)
# A writer that left one backslash unescaped left them all: \\server\S\part is a path throughout.
_UNMISTAKABLE_ESCAPE = re.compile(rf"{_UNICODE}|{_APOSTROPHE}|\\X\\(?P<byte>[89A-F][0-9A-F])")
_DRIVE = re.compile(r"[A-Z]:\\(?:[SNF]|P[A-I])\\")
_NEEDS_ESCAPE = re.compile(r"(?P<two>[^ -~\U00010000-\U0010ffff]+)|[\U00010000-\U0010ffff]+")


def read_string(source: SourceText, token: bytes, position: int) -> str:
    """The value of the string token at a position, with a warning for anything odd in it."""
    text, faults = decode_string(token, source.encoding)
    for fault in faults:
        source.warn(fault, position)
    return text


def decode_string(token: bytes, encoding: str) -> tuple[str, list[str]]:
    """The value of a string token, apostrophes included, and what was wrong with it."""
    raw = token[1:-1].translate(None, b"\r\n")
    # Bytes are decoded before escapes are, because the second byte of a character may be a backslash.
    text = raw.decode("ascii") if raw.isascii() else raw.decode(encoding, "replace")
    faults = [NO_CHARACTER] if "\ufffd" in text and "\ufffd".encode() not in raw else []
    if "\\" not in text:
        return text.replace("''", "'"), faults
    escapes = list(_ESCAPE.finditer(text))
    if _DRIVE.match(text) or any(escape.lastgroup == "lone" for escape in escapes):
        faults.append(LONE_BACKSLASH)
        escapes = list(_UNMISTAKABLE_ESCAPE.finditer(text))
    try:
        return _unescaped(text, escapes, "strict"), faults
    except UnicodeDecodeError:
        return _unescaped(text, escapes, "replace"), [*faults, NO_CHARACTER]


def _unescaped(text: str, escapes: list[re.Match[str]], errors: str) -> str:
    pieces, done, page = [], 0, "iso8859-1"
    for escape in escapes:
        pieces.append(text[done : escape.start()])
        done = escape.end()
        kind = escape.lastgroup or ""
        content = escape[kind]
        if kind == "two":
            pieces.append(bytes.fromhex(content).decode("utf-16-be", "surrogatepass"))
        elif kind == "four":
            pieces.append(bytes.fromhex(content).decode("utf-32-be", errors))
        elif kind == "byte":
            pieces.append(chr(int(content, 16)))
        elif kind in ("shifted", "section"):
            pieces.append(bytes([ord(content) + 128]).decode(page, errors))
        elif kind == "page":
            page = f"iso8859-{ord(content) - ord('A') + 1}"
        elif kind != "layout":
            pieces.append(content)
    pieces.append(text[done:])
    # Some writers give each half of a surrogate pair an escape of its own.
    return "".join(pieces).encode("utf-16-be", "surrogatepass").decode("utf-16-be", errors)


def encode_string(text: str) -> str:
    """The token for a string, in printable ASCII."""
    text = text.replace("\\", "\\\\").replace("'", "''")
    if not (text.isascii() and text.isprintable()):
        text = _NEEDS_ESCAPE.sub(_escaped, text)
    return f"'{text}'"


def _escaped(run: re.Match[str]) -> str:
    width, codec = ("2", "utf-16-be") if run["two"] else ("4", "utf-32-be")
    return f"\\X{width}\\{run[0].encode(codec).hex().upper()}\\X0\\"
