"""Telling a Part 21 file by its content, and saying what another file seems to be."""

from __future__ import annotations

import re

from stepgraph.base.text.decoding import settled_encoding
from stepgraph.part21.patterns import compiled, skip_gap, wrapped

_SEARCHED = 1 << 16
_OPENING = compiled(rb"%b\s*+(?:;|(?=/\*))" % wrapped("ISO-10303-21"), re.IGNORECASE)
# After other text the opening needs a header behind it, and no quotation mark or tag before it.
_LATE_OPENING = compiled(rb"(?<![\"'>-])ISO-10303-21\s*+;(?=\s*+(?:/\*|HEADER\s*+;))", re.IGNORECASE)
_MARKS = compiled(rb"(?:\xef\xbb\xbf)*+")
_OTHER_FORMATS = (
    (rb"\Aversion https://git-lfs", "a Git LFS pointer; fetch the real file with 'git lfs pull'"),
    (rb"\A(?:/annex/objects/|[./]*+git/annex/)", "a git-annex pointer; fetch the real file with 'git annex get'"),
    (rb"(?i)\A(?=<).*?<(?:!doctype html|html)", "an HTML page, perhaps saved in place of a download"),
    (
        rb"(?i)\A(?=<).*?(?:10303|<(?:\w{1,20}:)?uos|ifcxml)",
        "STEP XML (ISO 10303-28), which is not read; export it as .stp",
    ),
    (rb"\A(?:(?i:@prefix|@base|prefix )|<https?:)|<rdf:RDF", "RDF"),
    (rb"\A<", "XML"),
    (rb"\A%PDF", "a PDF document"),
    (
        rb"\A(?:\x1f\x8b|PK\x03\x04|7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd)|\A.{257}ustar",
        "an archive; unpack it first",
    ),
    (rb"\A(?:\x89PNG|\xff\xd8\xff|GIF8)", "an image"),
    (rb"\A(?:\xd0\xcf\x11\xe0|V5_CFV2|#UGC:|AC10\d\d|\*\*ABCDEFGH)", "a program's native file; export it as STEP"),
    (rb"\Asolid\b", "an STL mesh"),
    (rb"\A[^\n]{0,72}S[ 0]{6}1\s", "an IGES file"),
    (rb"[\x00-\x08\x0e-\x19]", "binary data"),
    (rb"\A[{\[]", "JSON"),
    (rb"(?im)^[ \t]*+SCHEMA\s++\w++\s*+[;']", "an EXPRESS schema; give it with --schema"),
    (rb"(?i)\A(?:HEADER\s*+;|DATA\s*+;|#\d++\s*+=)", "a piece of a Part 21 file whose beginning is missing"),
)


def looks_like_part21(data: bytes) -> bool:
    """Whether unpacked data opens as a Part 21 file does, in any encoding and perhaps after other text."""
    start = data[:_SEARCHED]
    if codec := settled_encoding(start):
        start = data[: 4 * _SEARCHED].decode(codec, "replace").encode()
    return find_opening(start) is not None


def text_start(data: bytes) -> int:
    """The position of the first thing that is no byte-order mark, blank or comment."""
    marks = _MARKS.match(data)
    return skip_gap(data, marks.end() if marks else 0)


def find_opening(data: bytes) -> int | None:
    """The position of `ISO-10303-21;`."""
    start = text_start(data)
    match = _OPENING.match(data, start) or _LATE_OPENING.search(data, start, _SEARCHED)
    return match.start() if match else None


def why_not_part21(data: bytes) -> str:
    start = data[:4096].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not start and len(data) <= 4096:
        return "the file is empty"
    if start and b"ISO-10303-21".startswith(start.rstrip().upper()):
        return "the file is truncated: it ends inside its first line"
    for pattern, description in _OTHER_FORMATS:
        if re.search(pattern, start, re.DOTALL):
            return f"this is not a STEP (Part 21) file: it looks like {description}"
    return "this is not a STEP (Part 21) file: it does not start with ISO-10303-21;"
