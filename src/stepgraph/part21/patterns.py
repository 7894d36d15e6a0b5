"""Pieces of regular expressions over Part 21's bytes. Every repeat is possessive or ends at its first match."""

import re

COMMENT = rb"/\*[^*]*+\*++(?:[^/*][^*]*+\*++)*+/"
GAP = rb"\s*+(?:" + COMMENT + rb"\s*+)*+"
KEYWORD = rb"!?+[A-Za-z_]\w*+"

# The apostrophe of \S\' is not doubled. Some writers double it all the same, which shows in what follows.
_SHIFTED_APOSTROPHE = rb"(?<=\\S\\)'(?:(?='(?:'')*+\s*+[,)/])|(?!(?:'')++\s*+[,)])(?=(?:'')*+[^']))"
# A line may be broken anywhere, even between the two halves of a doubled apostrophe.
STRING = rb"'[^']*+(?:(?:" + _SHIFTED_APOSTROPHE + rb"|'[\r\n]*+')[^']*+)*+'"
PLAIN_STRING = rb"'[ -&(-\[\]-~]*+'"
"""Printable ASCII with no escape."""

# The usual spellings, which need no further check: a REAL cannot overflow, nor a NUMBER pass 63 bits.
REAL = rb"[-+]?+\d{1,99}+\.\d*+(?:[Ee](?:-\d++|\+?+0?+\d\d?+|\+?+0))?+"
INTEGER = rb"[-+]?+\d{1,99}+"
NUMBER = rb"\d{1,18}+"
ENUMERATION = rb"\.[A-Za-z_]\w*+\."

# All of a record up to its semicolon. An equals sign would show that the semicolon is missing, and
# anything but a separator after a string that an apostrophe is.
BODY = rb"[^;'/=]*+(?:(?:" + STRING + rb"(?=\s*+[,)/])|" + COMMENT + rb")[^;'/=]*+)*+"

_END_OF_POSSESSIVE_GROUP = re.compile(rb"(?<!\\)\)(?=[*+?]\+)")
_GROUP_REPEATS_OVERRUN = re.fullmatch("(?:ab?c)*+", "aca") is not None


def compiled(pattern: bytes, flags: int = 0) -> re.Pattern[bytes]:
    """Compiles a pattern, working around a fault in the first releases of Python 3.11, one of which Debian 12 has.

    There a possessive group keeps what its last, failed turn consumed. A final choice that fails at once undoes that.
    """
    if _GROUP_REPEATS_OVERRUN:
        pattern = _END_OF_POSSESSIVE_GROUP.sub(b"|(?!))", pattern)
    return re.compile(pattern, flags)


_GAP = compiled(GAP)
STRING_OR_COMMENT = compiled(rb"(" + STRING + rb")|" + COMMENT)
"""Its one group is the string."""
RECORD_LINE = compiled(rb"[\r\n][ \t]*+#\d++\s*+=")
"""A line that starts like a record. Inside a string or a comment, it suggests that one was not closed."""


def wrapped(word: str) -> bytes:
    """The pattern of a word that a writer may have broken over lines."""
    return rb"[\r\n]*+".join(re.escape(letter).encode() for letter in word)


def skip_gap(data: bytes, position: int) -> int:
    """The position after any blanks and comments."""
    match = _GAP.match(data, position)
    return match.end() if match else position
