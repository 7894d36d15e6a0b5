"""Where an outside store is, and how to sign in to it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field, replace
from typing import TypeAlias
from urllib.parse import quote, unquote, urlsplit

from stepgraph.base.errors import InputError
from stepgraph.base.options import PathLike
from stepgraph.store.store_error import StoreError

_URL = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)


@dataclass(frozen=True)
class RemoteStore:
    """A triple store that speaks the SPARQL 1.1 Protocol and Graph Store Protocol.

    Credentials that are not given are taken from `STEPGRAPH_STORE_USER`, `STEPGRAPH_STORE_PASSWORD` and
    `STEPGRAPH_STORE_TOKEN`.
    """

    url: str = field(repr=False)
    """Its graph store endpoint. For Oxigraph, Virtuoso and Fuseki, its query endpoint does as well."""
    query_url: str | None = field(default=None, kw_only=True, repr=False)
    """Its query endpoint, where that cannot be told from `url`."""
    user: str | None = field(default=None, kw_only=True)
    """The user for Basic or Digest authentication, whichever the server asks for."""
    password: str | None = field(default=None, kw_only=True, repr=False)
    token: str | None = field(default=None, kw_only=True, repr=False)
    """A bearer token."""
    retries: int = field(default=4, kw_only=True)
    """How often a request is repeated after a lost connection or a busy server."""
    backoff: float = field(default=0.5, kw_only=True)
    """Seconds before the first repeat; each later one waits twice as long."""
    timeout: float = field(default=300, kw_only=True)
    """Seconds that the server may stay silent."""

    def __post_init__(self) -> None:
        if self.retries < 0 or self.backoff < 0 or self.timeout <= 0:
            raise InputError("a store's retries and backoff cannot be negative, and its timeout must be above zero")

    def _settled(self) -> RemoteStore:
        """A copy with the credentials moved out of the URLs, which messages show, and filled in from the
        environment.
        """
        url, user, password = _split_credentials(self.url)
        query_url, query_user, query_password = _split_credentials(self.query_url or url)
        return replace(
            self,
            url=url,
            query_url=self.query_url and query_url,
            user=self.user or user or query_user or os.environ.get("STEPGRAPH_STORE_USER"),
            password=self.password or password or query_password or os.environ.get("STEPGRAPH_STORE_PASSWORD"),
            token=self.token or os.environ.get("STEPGRAPH_STORE_TOKEN"),
        )


StoreLocation: TypeAlias = PathLike | RemoteStore
"""A folder, a URL, or a `RemoteStore`."""


def is_url(store: object) -> bool:
    return isinstance(store, str) and _URL.match(store.strip()) is not None


def remote_of(store: StoreLocation) -> RemoteStore | None:
    """The outside store that a location names, or None for a folder."""
    if isinstance(store, RemoteStore):
        return store._settled()
    return RemoteStore(str(store))._settled() if is_url(store) else None


def _split_credentials(url: str) -> tuple[str, str, str]:
    try:
        parts = urlsplit(url.strip())
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        # The URL is not repeated, for it may hold a password.
        raise StoreError("a store's URL must be of the form http://HOST:PORT/PATH or https://HOST/PATH")
    bare = parts._replace(netloc=parts.netloc.rpartition("@")[2], path=quote(parts.path, safe="/%:@+,;=~"), fragment="")
    return bare.geturl(), unquote(parts.username or ""), unquote(parts.password or "")
