"""Large CAD files, made by renumbering and joining real ones."""

import re
from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path

from benchmarks.records import FOOTER, HEADER

_DATA = re.compile(rb"ENDSEC\s*;\s*(?:/\*.*?\*/\s*)*DATA\s*;(.*)ENDSEC\s*;", re.DOTALL)
# Strings and comments are matched only so that a number in them is left alone.
_NUMBER = re.compile(rb"('[^']*+'|/\*.*?\*/)|#(\d++)", re.DOTALL)


class _Body:
    """The records of a file, cut at every instance number."""

    def __init__(self, path: Path) -> None:
        found = _DATA.search(path.read_bytes())
        if found is None:
            raise ValueError(f"{path} has no DATA section")
        pieces = _NUMBER.split(found[1].replace(b"%", b"%%"))
        self._numbers = [int(digits) for digits in pieces[2::3] if digits]
        pieces[2::3] = [digits and b"#%d" for digits in pieces[2::3]]
        self._template = b"".join(filter(None, pieces))
        self.last_number = max(self._numbers)
        self.size = len(found[1])

    def renumbered(self, offset: int) -> bytes:
        return self._template % tuple([number + offset for number in self._numbers])


def plain_files(folder: Path) -> list[Path]:
    """Those in ASCII, since one file can have only one encoding."""
    return [path for path in sorted(folder.glob("*.st*p")) if path.read_bytes().isascii()]


def join_to_size(path: Path, sources: Sequence[Path], size: int, once: Sequence[Path] = ()) -> None:
    """After `once`, take the sources in turn, leaving out any that would pass `size` bytes, until none fits."""
    bodies = [_Body(source) for source in sources]
    smallest = min(body.size for body in bodies)
    with path.open("wb") as stream:

        def fitting() -> Iterator[_Body]:
            yield from map(_Body, once)
            for body in cycle(bodies):
                room = size - stream.tell()
                if room < smallest:
                    return
                if body.size <= room:
                    yield body

        stream.writelines(_joined(fitting()))


def join_copies(path: Path, source: Path, copies: int) -> None:
    with path.open("wb") as stream:
        stream.writelines(_joined(iter([_Body(source)] * copies)))


def _joined(bodies: Iterator[_Body]) -> Iterator[bytes]:
    yield HEADER.encode()
    offset = 0
    for body in bodies:
        yield body.renumbered(offset)
        offset += body.last_number
    yield FOOTER.encode()
