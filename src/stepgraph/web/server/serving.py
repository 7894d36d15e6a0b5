"""Runs the server, from opening its port to tidying up."""

from __future__ import annotations

import asyncio
import errno
import signal
import socket
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import uvicorn
from starlette.applications import Starlette

from stepgraph.base.errors import InputError
from stepgraph.base.options import Inputs, Options, each_input
from stepgraph.documents import Levels
from stepgraph.store.address import StoreLocation
from stepgraph.web.server.application import assemble, origins, worker_count, worker_settings
from stepgraph.web.server.hosts import Addressing, authority, is_loopback, public_url
from stepgraph.web.server.pool import Pool
from stepgraph.web.server.preloading import converted_base, fill
from stepgraph.web.server.settings import ServerLimits

_LONGEST_HEAD = 1 << 20
"""Bytes of URL and headers. Clients send long queries by GET."""
_SHUTDOWN_SECONDS = 3
_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def serve(
    inputs: Inputs = (),
    *,
    store: StoreLocation | None = None,
    host: str = "127.0.0.1",
    port: int = 8000,
    cors: str | Iterable[str] = (),
    limits: ServerLimits | None = None,
    workers: int | None = None,
    level: Levels = "arm",
    check: bool = True,
    jobs: int = 1,
    on_ready: Callable[[str], None] | None = None,
    options: Options | None = None,
) -> None:
    """Serve files or a store as `create_app` describes, until SIGTERM or Ctrl-C.

    `inputs` are first loaded, with `level`, `check` and `jobs`, into `store` or else into a temporary one.
    Port 0 takes any free port. `on_ready` is called with the URL once requests are being answered.
    """
    options = options or Options()
    files = list(each_input(inputs))
    if not files and store is None:
        raise InputError("give the files to serve, or --store")
    public, allowed, size = public_url(options), origins(cors), worker_count(workers)
    with _ending_on_signals(), ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        address, port = listener.getsockname()[:2]
        url = f"http://{authority(_ANY_ADDRESS.get(address, host.lower().strip('[]')), port)}/"
        scratch, base = None, None
        if store is None:
            temporary = tempfile.TemporaryDirectory(prefix="stepgraph-serve-", ignore_cleanup_errors=True)
            store = scratch = stack.enter_context(temporary)
            base = converted_base(files, options) or public or url
        if files:
            fill(files, store, replace(options, base=base), level=level, check=check, jobs=jobs)
        settings = worker_settings(store, limits, options, scratch)
        pool = Pool(settings, size)
        stack.callback(pool.close)
        app = assemble(pool, Addressing(public, host, not is_loopback(address)), allowed, settings.limits)
        server = _Server(app, pool, lambda: on_ready(url) if on_ready else None)
        asyncio.run(server.serve([listener]))


class _Server(uvicorn.Server):
    def __init__(self, app: Starlette, pool: Pool, on_ready: Callable[[], None]) -> None:
        config = uvicorn.Config(
            app,
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            h11_max_incomplete_event_size=_LONGEST_HEAD,
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        super().__init__(config)
        self._pool = pool
        self._on_ready = on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await self._pool.start()
        await super().startup(sockets)
        self._on_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # First, so that a long query is answered with a 503 and not waited for.
        self._pool.close()
        await super().shutdown(sockets)


def _listen(host: str, port: int) -> socket.socket:
    """Before any file is read, so that a busy port is known at once."""
    if not 0 <= port <= 65_535:
        raise InputError(f"{port} is not a port; use 1 to 65535, or 0 for any free one")
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        listener = socket.create_server(address, family=family)
    except UnicodeError:
        raise InputError(f"'{host}' is not a host name or address") from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"port {port} is in use; choose another with --port, or 0 for any free one") from None
        cause = str(error.strerror).partition(" (while")[0]
        raise InputError(f"cannot listen on {authority(host, port)}: {cause}") from None
    # Connections inherit it. Without it, each small answer on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class _Ended(SystemExit):
    """An exception of a kind that an event loop lets through."""


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """By default these signals end the process at once, which would leave the temporary store behind."""

    def end(number: int, frame: object) -> None:
        raise _Ended

    def hang_up(number: int, frame: object) -> None:
        # Uvicorn has an orderly shutdown for the others, but not for a terminal that is closed.
        signal.raise_signal(signal.SIGTERM)

    handlers = {"SIGTERM": end, "SIGBREAK": end, "SIGHUP": hang_up}
    is_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as stack, suppress(_Ended):
        for name, handler in handlers.items():
            if is_main and (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield
