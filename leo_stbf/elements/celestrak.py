"""One request to CelesTrak, and what its reply means. No retries and no redirects."""

import hashlib
import os
import re
import time
from dataclasses import dataclass

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError, StbfError
from leo_stbf.core.text import decode
from leo_stbf.core.version import __version__
from leo_stbf.elements.formats import read_catalog
from leo_stbf.elements.sets import Catalog

TIMEOUT_S = 15.0
DEADLINE_S = 120.0
_LARGEST_REPLY_BYTES = 50_000_000
_PREFIXES = {"catnr": "CATNR", "name": "NAME", "intdes": "INTDES", "supplemental": "FILE"}


class FetchError(StbfError):
    """No elements came.

    `reached` is whether the service saw the request, and `blocked` whether it asked us to stop
    altogether.
    """

    def __init__(self, message: str, *, reached: bool = True, blocked: bool = False) -> None:
        super().__init__(message)
        self.reached = reached
        self.blocked = blocked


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
            "such as starlink, catnr:N, name:TEXT, intdes:YYYY-NNN, supplemental:FILE, or a shell "
            "such as walker:53:1584/72/1@550."
        )

    @property
    def key(self) -> str:
        """A file name that no other query has."""
        value = self.value.lower()
        if not re.fullmatch(r"[a-z0-9_-]+", value):
            value = hashlib.sha256(value.encode(errors="replace")).hexdigest()[:16]
        return value if self.keyword == "GROUP" else f"{self.keyword.lower()}+{value}"


def fetch(query: Query) -> tuple[bytes, Catalog]:
    """The reply as served and as read. Always CSV: TLE replies omit six-digit numbers."""
    status, body, framed = _get(query)
    opening = body[:4000].decode("utf-8", "replace").lower()
    # Messages are our own: a reply can be HTML, and can echo the caller's address.
    if "excessive downloads" in opening or status == 429:
        raise FetchError("CelesTrak has blocked this address for excessive downloads", blocked=True)
    if "has not updated since" in opening:
        raise FetchError("CelesTrak's data has not updated since this address last downloaded it")
    if opening.lstrip().startswith("invalid query"):
        raise FetchError(f"CelesTrak calls {query.keyword}={query.value} an invalid query")
    if re.match(r"\s*no (sup)?gp data found", opening):
        raise FetchError(f"CelesTrak has no GP data for {query.keyword}={query.value}")
    if status != 200:
        meaning = {3: ", a redirect, which is never followed", 5: ": it is overloaded"}
        raise FetchError(f"CelesTrak answered HTTP {status}{meaning.get(status // 100, '')}")
    try:
        catalog = read_catalog(decode(body, query.key, limits.ELEMENT_FILE_BYTES), query.key)
    except InputError:
        raise FetchError("CelesTrak's reply holds no element sets") from None
    if not body.endswith(b"\n") and (catalog.rejected or not framed):
        raise FetchError("CelesTrak's reply was cut off")
    return body, catalog


def _get(query: Query) -> tuple[int, bytes, bool]:
    """The status, the body, and whether HTTP itself vouches that the body is whole."""
    import requests
    import urllib3

    host = (os.environ.get("LEO_STBF_CELESTRAK_URL") or "https://celestrak.org").rstrip("/")
    script = "supplemental/sup-gp.php" if query.keyword == "FILE" else "gp.php"
    deadline = time.monotonic() + DEADLINE_S
    try:
        with requests.get(
            f"{host}/NORAD/elements/{script}",
            params={query.keyword: query.value, "FORMAT": "csv"},
            headers={"User-Agent": f"leo-stbf/{__version__}"},
            timeout=TIMEOUT_S,
            allow_redirects=False,
            stream=True,
        ) as reply:
            body = bytearray()
            while chunk := reply.raw.read1(1 << 16, decode_content=True):
                body += chunk
                if time.monotonic() > deadline:
                    raise FetchError("CelesTrak's reply stalled")
                if len(body) > _LARGEST_REPLY_BYTES:
                    raise FetchError("CelesTrak's reply is too large to be elements")
            framed = "Content-Length" in reply.headers or "Transfer-Encoding" in reply.headers
            return reply.status_code, bytes(body), framed
    except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError):
        raise FetchError(f"CelesTrak's reply stalled and timed out after {TIMEOUT_S:g} s") from None
    except urllib3.exceptions.HTTPError:
        raise FetchError("CelesTrak's reply was cut off") from None
    except requests.RequestException as error:
        raise FetchError(
            f"CelesTrak could not be reached ({type(error).__name__})", reached=False
        ) from None
