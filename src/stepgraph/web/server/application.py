"""Puts the ASGI application together."""

from __future__ import annotations

import os
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path

from starlette.applications import Starlette
from starlette.middleware.cors import CORSMiddleware

from stepgraph.base.errors import InputError
from stepgraph.base.options import Options, without_callbacks
from stepgraph.store.address import RemoteStore, StoreLocation, is_url
from stepgraph.store.opening import open_dataset
from stepgraph.web.server.front import RequestHandler
from stepgraph.web.server.hosts import Addressing, origin, public_url
from stepgraph.web.server.pool import Pool
from stepgraph.web.server.settings import ServerLimits, WorkerSettings


def create_app(
    store: StoreLocation,
    *,
    cors: str | Iterable[str] = (),
    limits: ServerLimits | None = None,
    workers: int | None = None,
    options: Options | None = None,
) -> Starlette:
    """The read-only site and SPARQL endpoint of a store, to run under any ASGI server or to mount in another app.

    Instance IRIs are shown under the URL that the client used, or under `options.base` if that names a public URL.
    `cors` are the origins whose pages may read it, or `*`. `workers` is how many short requests run at once.
    The worker processes end with the application's lifespan, or else with this process.
    """
    options = options or Options()
    addressing = Addressing(public_url(options))
    settings = worker_settings(store, limits, options)
    return assemble(Pool(settings, worker_count(workers)), addressing, origins(cors), settings.limits)


def worker_settings(
    store: StoreLocation, limits: ServerLimits | None, options: Options, scratch: str | None = None
) -> WorkerSettings:
    """Raises if the store cannot be opened, so that it is known before any request."""
    open_dataset(store, options).close()
    if not isinstance(store, RemoteStore) and not is_url(store):
        store = Path(store).absolute()
    return WorkerSettings(store, limits or ServerLimits(), without_callbacks(options), scratch)


def worker_count(workers: int | None) -> int:
    if workers is not None and workers < 1:
        raise InputError("workers must be 1 or more")
    return workers or min(max(os.cpu_count() or 2, 2), 4)


def origins(cors: str | Iterable[str]) -> list[str]:
    return [origin(text) for text in ([cors] if isinstance(cors, str) else cors)]


def assemble(pool: Pool, addressing: Addressing, allowed: list[str], limits: ServerLimits) -> Starlette:
    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        try:
            await pool.start()
            yield
        finally:
            pool.close()

    app = Starlette(lifespan=lifespan)
    # Starlette's routes match the decoded path, in which an id's %2F cannot be told from a separator.
    app.router.default = RequestHandler(pool, addressing, limits)
    if allowed:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=allowed,
            allow_methods=["GET", "HEAD", "POST"],
            expose_headers=["Stepgraph-Verdict", "Stepgraph-Coverage", "Stepgraph-Warnings", "Content-Disposition"],
        )
    return app
