"""One request to CelesTrak, and what its reply means. No retries and no redirects."""

import contextlib
import hashlib
import os
import re
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError, StbfError
from leo_stbf.core.text import decode
from leo_stbf.core.version import __version__
from leo_stbf.elements.formats import read_catalog
from leo_stbf.elements.sets import Catalog

TIMEOUT_S = 15.0
DEADLINE_S = 120.0
UPDATE = timedelta(hours=2)
_PAUSE = timedelta(minutes=15)
_NO_HOLD = timedelta(0)
_BUNDLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
_LARGEST_REPLY_BYTES = 50_000_000
_PREFIXES = {"catnr": "CATNR", "name": "NAME", "intdes": "INTDES", "supplemental": "FILE"}


@dataclass(eq=False)
class FetchError(StbfError):
    """The request gave no element sets.

    `hold` is the wait before this query may be sent again, and `hold_all` the wait before any may.
    `bad_query` is whether the query itself is at fault.
    """

    cause: str
    hold: timedelta = _NO_HOLD
    hold_all: timedelta = _NO_HOLD
    bad_query: bool = False

    def __str__(self) -> str:
        return self.cause


@dataclass(frozen=True)
class Query:
    keyword: str
    value: str

    @classmethod
    def parse(cls, source: str) -> "Query":
        """A group, or `catnr:`, `name:`, `intdes:` or `supplemental:` and a value."""
        if match := re.fullmatch(r"(\w+)[:=](.{1,80})", source):
            if match[1].lower() in _PREFIXES:
                return cls(_PREFIXES[match[1].lower()], match[2].strip())
        elif re.fullmatch(r"[0-9]{1,9}", source):
            return cls("CATNR", source)
        elif re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,60}", source):
            return cls("GROUP", source)
        raise InputError(
            f"There is no file {source!r}. Elements come from a file, bundled, a CelesTrak group "
            "such as starlink, catnr:N, name:TEXT, intdes:YYYY-NNN, supplemental:FILE, a Walker "
            "delta such as walker:53:1584/72/1@550, or a star such as walker-star:86.4:66/6/2@780."
        )

    @property
    def key(self) -> str:
        """A file name that no other query has."""
        value = self.value.lower()
        if not re.fullmatch(r"[a-z0-9_-]+", value):
            value = hashlib.sha256(value.encode(errors="replace")).hexdigest()[:16]
        return value if self.keyword == "GROUP" else f"{self.keyword.lower()}+{value}"


@dataclass
class _Reply:
    """The reply so far. `framed` is whether its HTTP headers would reveal a truncated body."""

    asked: bool = False
    status: int = 200
    body: bytes = b""
    framed: bool = False
    retry_after: timedelta = _NO_HOLD


def fetch(query: Query) -> tuple[bytes, Catalog]:
    """The reply's bytes and its catalogue. CSV is asked for, as TLEs omit six-digit numbers."""
    reply = _Reply()
    try:
        _get(query, reply)
    except FetchError:
        if reply.status == 200:  # any other status stands, whatever became of its body
            raise
    _require_data(query, reply)
    try:
        catalog = read_catalog(decode(reply.body, query.key, limits.ELEMENT_FILE_BYTES), query.key)
    except InputError:
        raise FetchError("CelesTrak's reply holds no element sets", UPDATE) from None
    if not reply.body.endswith(b"\n") and (catalog.rejected or not reply.framed):
        raise FetchError("CelesTrak's reply was cut off", _PAUSE)
    return reply.body, catalog


def _require_data(query: Query, reply: _Reply) -> None:
    """Raise if the reply is a refusal. Never quote it: it may be HTML, or hold our address."""
    status, opening = reply.status, reply.body[:4000].decode("utf-8", "replace").lower()
    answered, longest = f"CelesTrak answered HTTP {status}", max(UPDATE, reply.retry_after)
    if "excessive downloads" in opening or status == 429:
        cause = "CelesTrak has blocked this address for excessive downloads"
        raise FetchError(cause, hold_all=longest)
    if status >= 500:
        raise FetchError(f"{answered}: it is overloaded", UPDATE, max(_PAUSE, reply.retry_after))
    if "has not updated since" in opening:
        cause = "CelesTrak's data has not updated since this address last downloaded it"
        raise FetchError(cause, _until_update(opening))
    if status == 403:
        raise FetchError(f"{answered}: it refuses this address", hold_all=longest)
    asked = f"{query.keyword}={query.value}"
    if opening.lstrip().startswith("invalid query"):
        raise FetchError(f"CelesTrak calls {asked} an invalid query", UPDATE, bad_query=True)
    if re.match(r"\s*no (sup)?gp data found", opening):
        raise FetchError(f"CelesTrak has no GP data for {asked}", UPDATE, bad_query=True)
    if status // 100 == 3:
        raise FetchError(f"{answered}, a redirect, which is never followed", UPDATE)
    if status != 200:
        raise FetchError(answered, UPDATE)


def _until_update(opening: str) -> timedelta:
    """The time until two hours after the last download, which the reply dates in UTC."""
    if stamp := re.search(r"\d{4}-\d\d-\d\d[ t]\d\d:\d\d(:\d\d)?", opening):
        with contextlib.suppress(ValueError):
            since = datetime.now(UTC) - datetime.fromisoformat(stamp[0]).replace(tzinfo=UTC)
            return UPDATE - max(since, _NO_HOLD) if since < UPDATE else _PAUSE
    return UPDATE


def _get(query: Query, reply: _Reply) -> None:
    """Send the request and fill in `reply`. A failure before sending sets no hold."""
    import requests
    import urllib3

    host = (os.environ.get("LEO_STBF_CELESTRAK_URL") or "https://celestrak.org").rstrip("/")
    script = "supplemental/sup-gp.php" if query.keyword == "FILE" else "gp.php"
    deadline, body = time.monotonic() + DEADLINE_S, bytearray()
    try:
        with (
            _session(reply) as session,
            session.get(
                f"{host}/NORAD/elements/{script}",
                params={query.keyword: query.value, "FORMAT": "csv"},
                headers={"User-Agent": f"leo-stbf/{__version__}"},
                timeout=TIMEOUT_S,
                allow_redirects=False,
                stream=True,
            ) as answer,
        ):
            reply.status = answer.status_code
            reply.framed = any(h in answer.headers for h in ("Content-Length", "Transfer-Encoding"))
            if re.fullmatch("[0-9]{1,5}", wait := answer.headers.get("Retry-After", "")):
                reply.retry_after = timedelta(seconds=int(wait))
            while chunk := answer.raw.read1(1 << 16, decode_content=True):
                body += chunk
                if time.monotonic() > deadline:
                    raise FetchError("CelesTrak's reply stalled", _PAUSE)
                if len(body) > _LARGEST_REPLY_BYTES:
                    raise FetchError("CelesTrak's reply is too large to be elements", UPDATE)
    except (OSError, urllib3.exceptions.HTTPError) as error:
        if not reply.asked:
            raise FetchError(_unreachable(error)) from None
        stalled = isinstance(error, requests.Timeout | urllib3.exceptions.TimeoutError)
        fate = f"stalled and timed out after {TIMEOUT_S:g} s" if stalled else "was cut off"
        raise FetchError(f"CelesTrak's reply {fate}", _PAUSE) from None
    finally:
        reply.body = bytes(body)


def _session(reply: _Reply) -> Any:
    """A session that sets `reply.asked` once the request has been sent.

    requests raises the same ReadTimeout for a stalled TLS handshake and for a stalled reply.
    """
    import requests

    class Adapter(requests.adapters.HTTPAdapter):
        def cert_verify(self, conn: Any, url: Any, verify: Any, cert: Any) -> None:
            super().cert_verify(conn, url, verify, cert)
            plain: Any = conn.ConnectionCls

            class Connection(plain):
                def getresponse(self) -> Any:
                    reply.asked = True
                    return super().getresponse()

            conn.ConnectionCls = Connection

    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, Adapter())
    return session


def _unreachable(error: Exception) -> str:
    import requests

    variable = next((name for name in _BUNDLES if os.environ.get(name)), None)
    no_bundle = type(error) is OSError  # requests has classes of its own for every other fault
    if variable and (no_bundle or isinstance(error, requests.exceptions.SSLError)):
        fault = "does not exist" if no_bundle else "does not give a secure connection to CelesTrak"
        return (
            f"{variable} names {os.environ[variable]}, which {fault}; "
            "point it at a PEM file of trusted certificates, or unset it"
        )
    if no_bundle or "CERTIFICATE_VERIFY_FAILED" in str(error):
        return (
            "CelesTrak's certificate could not be verified; behind a proxy that inspects TLS, "
            "set REQUESTS_CA_BUNDLE to its certificate"
        )
    reason = "timed out" if isinstance(error, requests.Timeout) else type(error).__name__
    return f"CelesTrak could not be reached ({reason})"
