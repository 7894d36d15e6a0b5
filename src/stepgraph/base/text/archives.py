"""Unpacking gzip and ZIP files, which are told by their first bytes and never by their names."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING

from stepgraph.base.errors import Diagnostic, InputError, LimitError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.base.naming import listed

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_ROOT_MEMBER = "iso-10303.p21"
_STEP_SUFFIXES = frozenset({".stp", ".step", ".p21", ".stpz", ".stepz", ".ifc", ".ifczip"})
_MOST_LAYERS = 3
_MOST_NAMES_SHOWN = 10
_BLOCK = 1 << 20
_START = 1 << 18
_KEPT_UNMEASURED = 128 << 20
_BEYOND_REAL_DATA = 200
"""A ratio of compression. STEP files reach about 10, and N-Triples 50."""


def is_packed(data: bytes) -> bool:
    return data.startswith((_GZIP, *_ZIP))


def unpack(
    data: bytes, name: str, limits: Limits = Limits(), on_warning: Callable[[Diagnostic], None] | None = None
) -> bytes:
    """What a gzip or ZIP file holds. Any other data is returned as it is. A warning names the members not read."""
    layers = 0
    while is_packed(data):
        layers += 1
        if layers > _MOST_LAYERS:
            raise InputError(f"archives are nested more than {_MOST_LAYERS} deep; unpack the file first", name)
        try:
            data = _gunzip(data, name, limits) if data.startswith(_GZIP) else _unzip(data, name, limits, on_warning)
        except MemoryError:
            raise InputError("the unpacked file does not fit in memory", name) from None
    return data


def has_step_suffix(name: str) -> bool:
    """Whether the name is that of a STEP file, even a packed one such as `part.stp.gz`."""
    return PurePosixPath(name.lower().removesuffix(".gz").removesuffix(".zip")).suffix in _STEP_SUFFIXES


def starts_of_contents(path: Path) -> Iterator[bytes]:
    """The first bytes of a file, or of each file that it packs, as far as they can be read."""
    with path.open("rb") as stream:
        start = stream.read(_START)
    if not start.startswith((_GZIP, *_ZIP)):
        yield start
        return
    import zipfile
    import zlib

    try:
        if start.startswith(_GZIP):
            yield zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(start, _START)
            return
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                with open_member(archive, member, str(path)) as stream_of_member:
                    yield stream_of_member.read(_START)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, InputError):
        return


def _gunzip(data: bytes, name: str, limits: Limits) -> bytes:
    import zlib

    try:
        return _drain(data, name, limits)
    except EOFError:
        raise InputError("the gzip file is truncated", name) from None
    except (OSError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}", name) from None


def _unzip(data: bytes, name: str, limits: Limits, on_warning: Callable[[Diagnostic], None] | None) -> bytes:
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if is_content(member.filename)]
            member = _chosen_member(archive, members, name)
            if on_warning and (others := [other for other in members if other is not member]):
                cause = f"only {member.filename} was read from the ZIP file, and not {_listed(others)}"
                on_warning(Diagnostic(f"{cause}; to read more, unpack it and give the folder", name))
            if member.file_size > limits.decompressed_size:
                raise _too_large(name, limits)
            with open_member(archive, member, name) as stream:
                content = io.BytesIO()
                # zipfile reads no further than the declared size, which was checked above.
                while block := stream.read(_BLOCK):
                    content.write(block)
                return content.getvalue()
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, OverflowError, NotImplementedError) as error:
        raise InputError(f"the ZIP file is truncated or damaged: {error}", name) from None


def open_member(archive: ZipFile, member: ZipInfo, name: str) -> IO[bytes]:
    from zipfile import ZIP_DEFLATED, ZIP_STORED

    if member.flag_bits & 1:
        raise InputError(f"{member.filename} in the ZIP file is protected by a password; unpack it first", name)
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        # zipfile unpacks bzip2 and LZMA without a bound, so the limit could not be kept.
        raise InputError(f"{member.filename} in the ZIP file is not compressed with deflate; unpack it first", name)
    return archive.open(member)


def _chosen_member(archive: ZipFile, members: list[ZipInfo], name: str) -> ZipInfo:
    if not members:
        raise InputError("the ZIP file is empty", name)
    roots = [member for member in members if member.filename.lower() == _ROOT_MEMBER]
    if len(members) == 1 or len(roots) == 1:
        return (roots or members)[0]
    candidates = [member for member in members if _is_step(archive, member, name)]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        cause = (
            f"the ZIP file holds {len(candidates)} STEP files ({_listed(candidates)}); unpack it and give the folder"
        )
        raise InputError(cause, name)
    raise InputError(f"the ZIP file holds no STEP file, only {_listed(members)}", name)


def is_content(member_name: str) -> bool:
    """Folders and the resource forks that macOS adds are not."""
    return not member_name.endswith("/") and not PurePosixPath(member_name).name.startswith(("._", ".DS_Store"))


def _is_step(archive: ZipFile, member: ZipInfo, name: str) -> bool:
    if has_step_suffix(member.filename):
        return True
    with open_member(archive, member, name) as stream:
        return b"ISO-10303-21;" in stream.read(4096).replace(b"\0", b"").upper()


def _listed(members: list[ZipInfo]) -> str:
    return listed((member.filename for member in members), _MOST_NAMES_SHOWN)


def _drain(data: bytes, name: str, limits: Limits) -> bytes:
    """gzip does not state its size. A large one is measured before it is kept, so a refusal costs little memory."""
    from gzip import GzipFile

    content, packed = io.BytesIO(), io.BytesIO(data)
    with GzipFile(fileobj=packed) as stream:
        size = 0
        while block := stream.read(_BLOCK):
            size += len(block)
            if size > limits.decompressed_size:
                raise _too_large(name, limits)
            if size <= _KEPT_UNMEASURED:
                content.write(block)
            elif (ratio := size / packed.tell()) > _BEYOND_REAL_DATA and ratio * len(data) > limits.decompressed_size:
                what = "the unpacked size in bytes, to judge by its beginning,"
                raise limit_error("decompressed_size", what, limits.decompressed_size, name)
    if content.tell() < size:
        with GzipFile(fileobj=io.BytesIO(data)) as stream:
            stream.seek(content.tell())
            while block := stream.read(_BLOCK):
                content.write(block)
    return content.getvalue()


def _too_large(name: str, limits: Limits) -> LimitError:
    return limit_error("decompressed_size", "the unpacked size in bytes", limits.decompressed_size, name)
