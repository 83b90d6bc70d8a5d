"""Bytes to text, in one place: compression, byte-order marks, code pages and odd characters."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from leo_stbf.core.errors import InputError

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"{\\rtf": "rich text. Save it as plain text",
    b"%PDF": "a PDF. Supply the data as plain text",
}
_CODE_PAGES = {
    1252: "Western", 936: "simplified Chinese", 932: "Japanese", 949: "Korean",
    950: "traditional Chinese", 1251: "Cyrillic", 1253: "Greek", 1255: "Hebrew", 1256: "Arabic",
    874: "Thai",
}  # fmt: skip
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict(zip("０１２３４５６７８９．－＋", "0123456789.-+", strict=True))
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
)


@dataclass(frozen=True)
class Text:
    """Decoded content with Unix line ends, and warnings about any encoding that was guessed."""

    content: str
    warnings: tuple[str, ...] = ()


def read_text(path: Path, limit_bytes: int) -> Text:
    """Read a file that may be gzipped and in any usual encoding."""
    return decode(read_bytes(path, limit_bytes), str(path), limit_bytes)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The file's bytes. Reading stops soon after `limit_bytes`, and the caller checks the size."""
    try:
        with path.open("rb") as file:
            return _read_at_most(file, limit_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def decode(data: bytes, label: str, limit_bytes: int) -> Text:
    """Decode the content of the file or download called `label`."""
    if data.startswith(b"\x1f\x8b") and len(data) <= limit_bytes:
        try:
            data = _read_at_most(gzip.GzipFile(fileobj=io.BytesIO(data)), limit_bytes + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{label} is a damaged or cut-off gzip file. Get it again.") from None
    if len(data) > limit_bytes:
        raise InputError(
            f"{label} is too large: unpacked, it passes the limit of {limit_bytes / 1e6:g} MB. "
            "Split it, or keep only what you need."
        )
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{label} is {what}.")

    warnings: tuple[str, ...] = ()
    encoding = _marked_encoding(data)
    try:
        content = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeError:
        content, assumed = _decoded_by_guess(data)
        warnings = (f"{label} {assumed}. If its names look wrong, save it as UTF-8.",)
    content = content.replace("\ufeff", "").rstrip("\x1a\x00")
    content = re.sub(r"\r+\n|\r", "\n", content)
    if "```" in content:  # copied from Markdown with its fence
        content = re.sub(r"(?m)^```\w*$", "", content)
    return Text(content, warnings)


def _read_at_most(file: io.BufferedIOBase, size: int) -> bytes:
    data = bytearray()
    while len(data) < size and (chunk := file.read(1 << 22)):
        data += chunk
    return bytes(data)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, UTF-16's zero bytes or an XML declaration gives."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", head)
    if declared and not declared[1].lower().startswith(b"utf"):
        try:
            b"<".decode(declared[1].decode(), "replace")
        except (LookupError, UnicodeError):
            return None
        return declared[1].decode()
    return None


def _decoded_by_guess(data: bytes) -> tuple[str, str]:
    """Decode bytes that are not valid UTF-8. Returns the text, and words for a warning."""
    content = data.decode("utf-8", "replace")
    outside_ascii = len(content) - len(content.encode("ascii", "ignore"))
    if 4 * content.count("\ufffd") <= outside_ascii:
        return content, "was read as UTF-8, though some of its bytes are not"
    page = _code_page(data)
    assumed = f"is not UTF-8 and was read as Windows-{page} ({_CODE_PAGES[page]})"
    return data.decode(f"cp{page}", "replace"), assumed


def _code_page(data: bytes) -> int:
    """The Windows code page that the words outside ASCII are likeliest to be in."""
    words = re.findall(rb"[A-Za-z]{0,2}[\x80-\xff][@-{}~\x80-\xff]{0,99}", data[: 1 << 22])
    sample = b" ".join(list(dict.fromkeys(words))[:1000])
    # Western accents and signs stand alone or among plain letters. Other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]{4,}|(?:\x83[@-~\x80-\x96]){2,}", sample)
    in_runs = sum(len(run) for run in runs if len(set(run)) > 2)
    syllable = re.search(rb"(?:^| )(?:[A-Z][\xb0-\xc8].|.[\xc0-\xfe]|[\xc0-\xc8].)(?: |$)", sample)
    is_hangul = re.fullmatch(rb"(?:[ -~]|[\xa1-\xa3\xb0-\xc8][\xa1-\xfe])+", sample)
    if is_hangul and (in_runs or syllable):
        return 949
    if 3 * in_runs <= sum(byte > 127 for byte in sample):
        return 1252
    from charset_normalizer import from_bytes

    pages = {codecs.lookup(f"cp{page}").name: page for page in _CODE_PAGES}
    ranks = [
        (match.chaos - match.coherence, list(pages).index(name), pages[name])
        for match in from_bytes(b" ".join([sample] * 8), cp_isolation=list(pages))
        for name in (codecs.lookup(one).name for one in match.could_be_from_charset)
    ]
    return min(ranks)[2] if ranks else 1252


def tidy(text: str) -> str:
    """Trim `text`, and make the typographic spaces, digits and dashes of pasted text ASCII."""
    return (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip()


def printable(text: str) -> str:
    """`text` with a space for each control character, so that it is safe to print."""
    if text.isprintable():
        return text
    return "".join(" " if unicodedata.category(char)[0] in "CZ" else char for char in text)


def spoken_time(seconds: float) -> str:
    """A short time for a sentence or a label, such as "250 µs"."""
    if not seconds:
        return "0 µs"
    for size, unit in ((1e-9, "ns"), (1e-6, "µs"), (1e-3, "ms")):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def spoken_frequency(hertz: float) -> str:
    """A frequency for a sentence or a label, such as "147 kHz"."""
    return f"{hertz / 1e3:.3g} kHz" if hertz < 999.5e3 else f"{hertz / 1e6:.3g} MHz"


def spoken_span(seconds: float) -> str:
    """A window's length or step, such as "10 min"."""
    for size, unit in ((3600, "h"), (60, "min")):
        if seconds >= size and seconds % (size / 2) == 0:
            return f"{seconds / size:g} {unit}"
    return f"{seconds:g} s"


def listed(items: Sequence[str], last: str = "and") -> str:
    """Items as in a sentence: "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 draw" or "2,000 draws"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
