"""A folder for each page of a static site, with a name that Linux, macOS and Windows all keep apart."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections.abc import Collection, Iterable
from urllib.parse import unquote

from stepgraph.web.pages.addresses import OWN_SECTIONS

_LONGEST = 64
_DEEPEST = 8
_UNSAFE = re.compile(
    r"""[\x00-\x1f\x7f-\x9f<>:"/\\|?*\ud800-\udfff\ufffd]   # refused by some file system
      | ^[. ] | [. ]$                                         # hidden by hosts, or trimmed by Windows
      | ^(?:con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])\ *(?:\.|$) # devices on Windows
      | ^(?:index|page-\d+|404)\.(?:html|ttl|json)$           # the site's own files
    """,
    re.IGNORECASE | re.VERBOSE,
)


class Folders:
    """Most paths are their own folder. A segment that cannot be one becomes its letters and a hash."""

    def __init__(self, paths: Iterable[str], published: Collection[str] = ()) -> None:
        """`published` are the folders of an earlier site, not percent-encoded. Each stays with its page."""
        self._places = {"": ""}
        self._taken: set[tuple[str, str]] = set()
        self._published = published
        # Every page links to the site's own sections by name.
        for section in sorted(OWN_SECTIONS):
            self.of(section)
        # Of two names that differ only in case, the first to come keeps its own.
        ordered = sorted(paths)
        for path in ordered if published else ():
            self._keep(path)
        for path in ordered:
            self.of(path)

    def of(self, path: str) -> str:
        """Percent-encoded, like the path."""
        if path not in self._places:
            above, segment = _split(path)
            parent, name = self.of(above), unquote(segment)
            is_free = _is_portable(name) and (parent, _comparable(name)) not in self._taken
            self._place(path, parent, segment if is_free else _substitute(segment))
        return self._places[path]

    def _keep(self, path: str) -> bool:
        """Gives a path the folder that it had, and tells whether it had one."""
        if path in self._places:
            return True
        above, segment = _split(path)
        if not self._keep(above):
            return False
        parent = self._places[above]
        for name in (_substitute(segment), segment):
            is_free = _is_portable(unquote(name)) and (parent, _comparable(unquote(name))) not in self._taken
            if is_free and unquote(f"{parent}/{name}".lstrip("/")) in self._published:
                self._place(path, parent, name)
                return True
        return False

    def _place(self, path: str, parent: str, segment: str) -> None:
        self._taken.add((parent, _comparable(unquote(segment))))
        self._places[path] = f"{parent}/{segment}" if parent else segment


def _split(path: str) -> tuple[str, str]:
    *above, segment = path.split("/", _DEEPEST - 1)
    return "/".join(above), segment


def _is_portable(name: str) -> bool:
    stays_composed = unicodedata.is_normalized("NFC", name)
    return not _UNSAFE.search(name) and 0 < len(name.encode()) <= _LONGEST and stays_composed


def _comparable(name: str) -> str:
    return name.upper().casefold()


def _substitute(segment: str) -> str:
    letters = "-".join(re.findall(r"[A-Za-z0-9_]+", unquote(segment)))[-32:].lstrip("-")
    return f"{letters or 'x'}--{hashlib.sha256(segment.encode()).hexdigest()[:12]}"
