"""Which URL the server has for a client, and which names it answers to."""

from __future__ import annotations

import ipaddress
import re
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

import pyoxigraph
from starlette.requests import Request

from stepgraph.base.errors import InputError
from stepgraph.base.options import Options
from stepgraph.documents import base_of
from stepgraph.web.server.messages import HttpError

_HOST = re.compile(r"(?:([a-z0-9._-]+)|\[([0-9a-f:.]+)\])(?::\d{1,5})?")
_ORIGIN = re.compile(rf"\*|https?://{_HOST.pattern}")
_SAFE_IN_URL = "/%:@!$&'()*+,;=~[]"


def public_url(options: Options) -> str | None:
    """The server's URL as seen through a proxy, which is `options.base`."""
    if not options.base:
        return None
    base = quote(base_of(options), safe=_SAFE_IN_URL + "#")
    scheme, _, rest = base.partition("://")
    if scheme not in ("http", "https") or "#" in rest or not _HOST.fullmatch(rest.partition("/")[0].lower()):
        raise InputError(f"a server's base is its public URL, such as https://example.com/plm/, not '{options.base}'")
    return base if base.endswith("/") else base + "/"


def origin(text: str) -> str:
    """The origin as a browser would send it."""
    plain = text.strip().lower().removesuffix("/")
    if not _ORIGIN.fullmatch(plain):
        raise InputError(f"'{text}' is not an origin such as https://example.com, or * for all")
    return plain.removesuffix(":443" if plain.startswith("https:") else ":80")


def authority(host: str, port: int | None) -> str:
    return (f"[{host}]" if ":" in host else host) + (f":{port}" if port not in (None, 80) else "")


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address is not None and address.is_loopback


@dataclass(frozen=True)
class Addressing:
    public: str | None = None
    own_name: str = "localhost"
    """The name that the server was told to listen on."""
    is_exposed: bool = False
    """Whether it is known to listen beyond loopback, where it answers to any name."""

    def root(self, request: Request) -> str:
        listener = request.scope.get("server") or ("localhost", None)
        host = (request.headers.get("host") or authority(*listener)).lower()
        named = _HOST.fullmatch(host)
        if not named:
            raise HttpError(400, "the Host header is not a host and port")
        # A web page can point its own name at 127.0.0.1, and would then read a loopback server as its own origin.
        if not self.is_exposed and is_loopback(listener[0]) and not self._is_own(named[1] or named[2]):
            raise HttpError(403, f"this server does not answer to the name {host}; behind a proxy, serve with --base")
        try:
            return self.public or pyoxigraph.NamedNode(f"{request.scope['scheme']}://{host}{_mount(request)}").value
        except ValueError:
            raise HttpError(400, "the Host header is not a host and port") from None

    def path(self, request: Request) -> str:
        """Below the root and still encoded, since an id may hold a slash. A proxy may strip the root's path or not."""
        raw = request.scope.get("raw_path")
        path = quote(raw.partition(b"?")[0], safe=_SAFE_IN_URL) if raw else quote(request.scope["path"])
        for prefix in (urlsplit(self.public or "").path, _mount(request)):
            if len(prefix) > 1 and (path + "/").startswith(prefix):
                return path[len(prefix) :]
        return path.removeprefix("/")

    def _is_own(self, name: str) -> bool:
        name = name.removesuffix(".")
        names = ("localhost", self.own_name.lower(), urlsplit(self.public or "").hostname)
        return name in names or name.endswith(".localhost") or _address(name) is not None


def _mount(request: Request) -> str:
    return quote(str(request.scope.get("root_path", "")).rstrip("/")) + "/"
