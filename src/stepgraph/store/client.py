"""HTTP requests to an outside store, with authentication and retries.

It uses urllib, which trusts the system's certificates. requests and httpx would replace only the Digest header, since
the choice of scheme, the retries and the hiding of secrets would still be ours.
"""

from __future__ import annotations

import base64
import http.client
import re
import ssl
import urllib.request
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from email.message import Message
from time import sleep
from urllib.parse import urlsplit

from stepgraph.base.version import __version__
from stepgraph.store.address import RemoteStore
from stepgraph.store.store_error import StoreError

_PASSING_STATUSES = {408, 429, 502, 503, 504}
_DEADLOCK = b"40001"
"""The SQL state with which Virtuoso asks for a transaction to be tried again."""
_LONGEST_WAIT = 60
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_MARKUP = re.compile(r"<(?:head>.{0,2000}?</head|/?[a-z!][^<>:]{0,200}+)>", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class RequestBody:
    media_type: str
    size: int
    chunks: Callable[[], Iterable[bytes]]
    """Called anew for each try."""

    @staticmethod
    def of(media_type: str, data: bytes) -> RequestBody:
        return RequestBody(media_type, len(data), lambda: [data])


@dataclass(frozen=True)
class Response:
    status: int
    headers: Message
    body: bytes


class Client:
    def __init__(self, store: RemoteStore) -> None:
        self._store = store
        self._challenge = ""
        passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
        for url in filter(None, (store.url, store.query_url)):
            passwords.add_password(None, f"//{urlsplit(url).netloc}/", store.user or "", store.password or "")
        self._digest = urllib.request.HTTPDigestAuthHandler(passwords)
        # No handler for redirects, which could carry credentials and data to another host.
        self._opener = urllib.request.OpenerDirector()
        self._opener.add_handler(urllib.request.HTTPHandler())
        self._opener.add_handler(urllib.request.HTTPSHandler())
        if urlsplit(store.url).hostname not in _LOOPBACK:
            self._opener.add_handler(urllib.request.ProxyHandler())
        if store.token and not re.fullmatch(r"[!-~]+", store.token.strip()):
            raise StoreError("the store's token holds characters that HTTP cannot carry")

    def request(self, method: str, url: str, body: RequestBody | None = None, *, accept: str = "*/*") -> Response:
        """The first answer that is not a passing failure. Every request that stepgraph makes is safe to repeat."""
        for tries in range(1, self._store.retries + 2):
            pause = self._store.backoff * 2 ** (tries - 1)
            try:
                response = self._authenticated(method, url, body, accept)
            except (OSError, http.client.HTTPException) as error:
                reason = getattr(error, "reason", None) if not isinstance(error, ssl.SSLError) else None
                failure = self._hide_secrets(str(reason or error))
                if isinstance(reason, ssl.SSLCertVerificationError):
                    break
            else:
                deadlocked = response.status == 500 and _DEADLOCK in response.body[:200]
                if response.status not in _PASSING_STATUSES and not deadlocked:
                    return response
                failure = self._describe(response)
                asked = response.headers.get("Retry-After", "")
                pause = max(pause, int(asked)) if asked.isdecimal() else pause
            if tries <= self._store.retries:
                sleep(min(pause, _LONGEST_WAIT))
        raise StoreError(f"{_shown(url)}: {failure} (tried {tries} times)")

    def succeed(self, method: str, url: str, body: RequestBody | None = None, *, accept: str = "*/*") -> Response:
        response = self.request(method, url, body, accept=accept)
        if response.status >= 300:
            raise self.refusal(url, response)
        return response

    def refusal(self, url: str, response: Response) -> StoreError:
        return StoreError(f"{_shown(url)}: {self._describe(response)}")

    def _authenticated(self, method: str, url: str, body: RequestBody | None, accept: str) -> Response:
        response = self._send(method, url, body, accept)
        offers = response.headers.get_all("WWW-Authenticate", []) if response.status == 401 else []
        digest, basic = ([o for o in offers if o.lower().startswith(scheme)] for scheme in ("digest", "basic"))
        # Of several Digest algorithms, MD5 is the one that urllib always has.
        challenge = next(iter(sorted(digest, key=lambda offer: "sha-" in offer.lower()) + basic), "")
        if self._store.user and challenge not in ("", self._challenge):
            self._challenge = challenge
            return self._send(method, url, body, accept)
        return response

    def _send(self, method: str, url: str, body: RequestBody | None, accept: str) -> Response:
        headers = {"Accept": accept, "User-Agent": f"stepgraph/{__version__}"}
        if body:
            headers |= {"Content-Type": body.media_type, "Content-Length": str(body.size)}
        request = urllib.request.Request(url, body.chunks() if body else None, headers, method=method)
        for name, value in self._authorization(request).items():
            request.add_header(name, value)
        with self._opener.open(request, timeout=self._store.timeout) as answer:
            return Response(answer.status, answer.headers, answer.read())

    def _authorization(self, request: urllib.request.Request) -> Mapping[str, str]:
        scheme, _, fields = self._challenge.partition(" ")
        if scheme.lower() == "digest":
            try:
                challenge = urllib.request.parse_keqv_list(list(filter(None, urllib.request.parse_http_list(fields))))
                return {"Authorization": f"Digest {self._digest.get_authorization(request, challenge)}"}
            except (ValueError, IndexError) as error:
                raise StoreError(f"{_shown(request.full_url)}: its Digest challenge is unusable ({error})") from None
        if scheme:
            return {"Authorization": f"Basic {self._basic()}"}
        return {"Authorization": f"Bearer {self._store.token.strip()}"} if self._store.token else {}

    def _basic(self) -> str:
        return base64.b64encode(f"{self._store.user}:{self._store.password or ''}".encode()).decode()

    def _describe(self, response: Response) -> str:
        status = f"HTTP {response.status} {http.client.responses.get(response.status, '')}".strip()
        if response.status == 401 and (self._store.user or self._store.token):
            return f"{status}: the server refused the credentials"
        if response.status == 401:
            return f"{status}: set STEPGRAPH_STORE_USER and STEPGRAPH_STORE_PASSWORD, or STEPGRAPH_STORE_TOKEN"
        if 300 <= response.status < 400:
            return f"{status}: redirects are not followed; it points to {_shown(response.headers.get('Location', ''))}"
        text = self._hide_secrets(response.body[:4000].decode(errors="replace"))
        said = " ".join(_MARKUP.sub(" ", text).split())[:300]
        return f"{status}: {said}" if said else status

    def _hide_secrets(self, text: str) -> str:
        for secret in filter(None, (self._store.token, self._basic(), self._store.password)):
            text = text.replace(secret.strip() or secret, "***")
        return text


def _shown(url: str) -> str:
    """Without its query, which is long and may hold a key."""
    return url.partition("?")[0]
