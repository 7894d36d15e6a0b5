"""Downloads a published schema on request. Nothing else in stepgraph downloads a schema."""

from __future__ import annotations

import hashlib
import io
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from http.client import HTTPException
from urllib.error import HTTPError, URLError
from urllib.request import Request, build_opener

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options
from stepgraph.base.progress import Step, task
from stepgraph.base.version import __version__
from stepgraph.base.wording import counted
from stepgraph.schemas.cache import SchemaText
from stepgraph.schemas.fetchable import FetchableSchema, fetchable_schemas
from stepgraph.schemas.installed import RememberedSchema, installed_file, remembered_schemas
from stepgraph.schemas.installing import install

_TIMEOUT_SECONDS = 30
_CHUNK = 1 << 16
_MOST_BYTES = 32 << 20
"""The largest schema has 2.5 MB, but a publisher's ZIP may hold more than the schema."""


class _AddressError(Exception):
    """One address did not give the schema."""


def fetch_schema(name: str, *, mirrors: Sequence[str] = (), options: Options | None = None) -> RememberedSchema:
    """Download a published schema, such as `ap242`, check its SHA-256 and install it.

    `mirrors` are URLs of folders that hold the schema's file; they are tried instead of the public addresses.
    A schema that is already installed is not downloaded again.
    """
    options = options or Options()
    wanted = fetchable_by_name(name)
    addresses = [_on_mirror(mirror, wanted) for mirror in ([mirrors] if isinstance(mirrors, str) else mirrors)]
    if present := already_fetched(wanted, options):
        return present
    data = _first_download(addresses or wanted.addresses, wanted, options)
    faults: list[Diagnostic] = []
    quiet = replace(options, on_warning=faults.append)
    entry = install(SchemaText(f"{wanted.name}.exp", data.decode()), None, wanted.edition, quiet)
    if count := sum(fault.file == f"{wanted.name}.exp" for fault in faults):
        options.on_warning(
            Diagnostic(
                f"{wanted.name} has {counted(count, 'fault')} as it is published, which "
                f"'stepgraph compile {entry.name}' lists; a check names each rule that cannot run because of one"
            )
        )
    return entry


def fetchable_by_name(name: str) -> FetchableSchema:
    known = fetchable_schemas()
    key = name.lower()
    if found := known.get(key) or next((s for s in known.values() if key == f"{s.name}e{s.edition}"), None):
        return found
    guess = "".join(f" (did you mean {close}?)" for close in get_close_matches(key, known, 1))
    raise InputError(
        f"'{name}' is not a schema that can be fetched{guess}; those are {', '.join(known)}. "
        "Add any other with 'stepgraph schema add FILE.exp'"
    )


def already_fetched(wanted: FetchableSchema, options: Options) -> RememberedSchema | None:
    for entry in remembered_schemas(options=options):
        if entry.schema == wanted.schema and _is_expected(installed_file(entry, options).read_bytes(), wanted):
            return entry
    return None


def _on_mirror(mirror: str, wanted: FetchableSchema) -> str:
    if not mirror.lower().startswith(("http://", "https://", "file://")):
        raise InputError(f"a mirror is a URL that begins with https://, http:// or file://, and '{mirror}' is not")
    return f"{mirror.rstrip('/')}/{wanted.file}"


def _first_download(addresses: Sequence[str], wanted: FetchableSchema, options: Options) -> bytes:
    failures: list[str] = []
    for address in addresses:
        try:
            with task(options, f"Fetching {wanted.name}") as step:
                data = _schema_in(_download(address, wanted.size, step), wanted)
        except _AddressError as error:
            failures.append(f"{address}: {error}")
            continue
        for failure in failures:
            options.on_warning(Diagnostic(f"{failure}; the next address was used"))
        return data
    raise InputError(
        f"{wanted.name} could not be fetched: {'; '.join(failures)}. "
        f"If you can get {wanted.file} in another way, install it with 'stepgraph schema add'"
    )


def _download(address: str, likely_size: int, step: Step) -> bytes:
    data = bytearray()
    try:
        request = Request(address, headers={"User-Agent": f"stepgraph/{__version__}"})
        # A new opener reads the proxy settings as they are now.
        with build_opener().open(request, timeout=_TIMEOUT_SECONDS) as response:
            stated = response.headers.get("Content-Length", "")
            size = int(stated) if stated.isdecimal() else None
            while chunk := response.read(_CHUNK):
                data += chunk
                if len(data) > _MOST_BYTES:
                    raise _AddressError("the answer is far larger than the schema")
                step(len(data), max(size or likely_size, len(data) + 1))
    except HTTPError as error:
        error.close()
        raise _AddressError(f"the server answered {error.code} {error.reason}") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        raise _AddressError(getattr(cause, "strerror", None) or str(cause)) from None
    if size and len(data) < size:
        raise _AddressError(f"the download broke off after {len(data):,} of {size:,} bytes")
    return bytes(data)


def _schema_in(data: bytes, wanted: FetchableSchema) -> bytes:
    """The download itself, or the member of a ZIP, that has the expected hash."""
    if _is_expected(data, wanted):
        return data
    if not zipfile.is_zipfile(io.BytesIO(data)):
        raise _AddressError(f"its SHA-256 is {hashlib.sha256(data).hexdigest()}, and not {wanted.sha256}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                if member.file_size == wanted.size and _is_expected(content := archive.read(member), wanted):
                    return content
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise _AddressError(f"the ZIP cannot be read: {error}") from None
    raise _AddressError(f"no file in the ZIP has the SHA-256 {wanted.sha256}")


def _is_expected(data: bytes, wanted: FetchableSchema) -> bool:
    return hashlib.sha256(data).hexdigest() == wanted.sha256
