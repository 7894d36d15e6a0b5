"""Decodes bytes to text, whatever an editor saved them as."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.limits import Limits
from stepgraph.base.text.archives import unpack
from stepgraph.base.text.files import read_bytes

# With cp1250 among them, Portuguese is misread.
_CODE_PAGES = ["cp1252", "cp1251", "cp932", "gb18030", "cp950", "cp949"]
_SHORTEST_SAMPLE = 64
_MOST_PIECES = 2000
_NOT_CHARACTER_SETS = frozenset({"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "charmap"})
# What Windows calls Shift-JIS has characters, such as circled numbers, that Python's shift_jis refuses.
_SUPERSETS = {"utf-8-sig": "utf-8", "shift_jis": "cp932"}
_WORD = re.compile(rb"[^\s'\",;]+")


def read_text(path: Path, encoding: str | None = None, limits: Limits = Limits()) -> tuple[str, list[Diagnostic]]:
    """The text of a file, which may be compressed, as `decode_text` gives it."""
    name = str(path)
    unread: list[Diagnostic] = []
    text, warnings = decode_text(unpack(read_bytes(path, limits), name, limits, unread.append), name, encoding)
    return text, [*unread, *warnings]


def decode_text(data: bytes, name: str, encoding: str | None = None) -> tuple[str, list[Diagnostic]]:
    """The text with `\\n` line ends and no byte-order mark, and a warning if its encoding had to be guessed.

    Data that shows itself to be UTF-16 or UTF-32 is read as that, whatever `encoding` says. So is marked UTF-8.
    """
    codec = settled_encoding(data, codec_name(encoding) if encoding else None)
    data = data.removeprefix(codecs.BOM_UTF8)
    warnings: list[Diagnostic] = []
    if codec:
        text = decode_strictly(data, codec, name)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError as error:
            codec = guess_code_page(word[0] for word in _WORD.finditer(data) if not word[0].isascii())
            text = data.decode(codec, "replace")
            lost = text.count("\ufffd")
            message = guess_message(codec) + (f"; {lost} unreadable characters became U+FFFD" if lost else "")
            warnings.append(Diagnostic(message, name, _last_line(data[: error.start].decode("utf-8"))))
    return _with_newlines(text.lstrip("\ufeff").removesuffix("\x1a")), warnings


def codec_name(encoding: str) -> str:
    """Python's name for an encoding that the user named."""
    try:
        codec = codecs.lookup(encoding).name
        if codec not in _NOT_CHARACTER_SETS:
            "a".encode(codec)  # Refuses codecs such as base64.
            return _SUPERSETS.get(codec, codec)
    except (LookupError, ValueError):
        pass
    raise InputError(
        f"unknown encoding {encoding!r}; some known ones are utf-8, cp1251, cp1252, shift_jis, gbk and big5"
    )


def settled_encoding(data: bytes, given: str | None = None) -> str | None:
    """The encoding that a byte-order mark or zero bytes show, or else the one given."""
    evident = json.detect_encoding(data)
    if evident == "utf-8-sig":
        # Some tools put the mark before text in any encoding.
        return "utf-8" if is_utf8(data) else given
    is_binary = evident.endswith(("-le", "-be")) and not data[:8].decode(evident, "replace").isascii()
    return given if evident == "utf-8" or is_binary else evident


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode("utf-8"))
    except UnicodeDecodeError:
        return False


def guess_code_page(pieces: Iterable[bytes]) -> str:
    """The likeliest code page of the pieces of a file that are not ASCII."""
    from charset_normalizer import from_bytes

    sample = b" ".join(islice(pieces, _MOST_PIECES)) + b" "
    # The library does not weigh the language of a very short text.
    sample *= 1 + _SHORTEST_SAMPLE // len(sample)
    best = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1.0, preemptive_behaviour=False).best()
    return best.encoding if best else _CODE_PAGES[0]


def guess_message(codec: str) -> str:
    return (
        f"the text is neither ASCII nor UTF-8 and was read as {codec}, which is a guess; "
        "if it is wrong, give --encoding"
    )


def decode_strictly(data: bytes, codec: str, name: str) -> str:
    """Decode, or say on which line that fails."""
    try:
        return data.decode(codec)
    except UnicodeDecodeError as error:
        line = _last_line(data[: error.start].decode(codec, "replace"))
        if error.end >= len(data) and codec.startswith(("utf-16", "utf-32")):
            raise InputError(f"the file is truncated in the middle of a {codec} character", name, line) from None
        raise InputError(undecodable_message(error, codec), name, line) from None
    except UnicodeError as error:
        raise InputError(f"the text is not {codec}: {error}", name) from None


def undecodable_message(error: UnicodeDecodeError, codec: str) -> str:
    return f"byte 0x{error.object[error.start]:02X} is not valid {codec}; name the right encoding with --encoding"


def _with_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _last_line(text: str) -> int:
    return _with_newlines(text).count("\n") + 1
