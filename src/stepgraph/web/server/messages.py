"""Requests and replies as plain data, and how they cross the pipe between the server and a worker."""

from __future__ import annotations

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import IO, Any, Literal, TypeAlias
from urllib.parse import parse_qs

Parameters: TypeAlias = dict[str, list[str]]
Route: TypeAlias = Literal["sparql", "named", "validate", "model", "page"]
UNFINISHED = 202
"""The status by which a worker asks to be given the same job again."""
_MOST_FIELDS = 10_000


@dataclass(frozen=True)
class Job:
    route: Route
    root: str
    """The server's URL as this client knows it, ending in a slash."""
    path: str
    """Below the root, still percent-encoded."""
    parameters: Parameters
    accept: str
    content_type: str = ""
    body: bytes | None = None
    """The body is None unless the request is a POST."""

    @property
    def media_type(self) -> str:
        return self.content_type.partition(";")[0].strip().lower()

    def with_parameters(self, posted: Parameters) -> Job:
        """The job with the parameters of a posted form after those of its URL."""
        names = {**self.parameters, **posted}
        return replace(self, parameters={name: self.parameters.get(name, []) + posted.get(name, []) for name in names})


@dataclass(frozen=True)
class Reply:
    media_type: str
    body: bytes
    headers: Mapping[str, str] = field(default_factory=dict)


class HttpError(Exception):
    """An error status, with its cause in words for the client."""

    def __init__(self, status: int, message: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(status, message, headers)
        self.status = status
        self.message = message
        self.headers = headers or {}


def parse_form(data: bytes) -> Parameters:
    try:
        return parse_qs(data.decode(), keep_blank_values=True, errors="strict", max_num_fields=_MOST_FIELDS)
    except UnicodeDecodeError:
        raise HttpError(400, "the parameters are not UTF-8") from None
    except ValueError:
        raise HttpError(400, f"there are more than {_MOST_FIELDS:,} parameters") from None


def only(parameters: Parameters, name: str) -> str | None:
    values = parameters.get(name, [])
    if len(values) > 1:
        raise HttpError(400, f"'{name}' is given {len(values)} times; give it once")
    return values[0] if values else None


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """Raises `EOFError` if the other end is gone. Both ends are ours: a client's bytes are only ever a field."""
    try:
        return pickle.load(pipe)
    except pickle.UnpicklingError:
        raise EOFError from None
