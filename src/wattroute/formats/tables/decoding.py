"""From a file to bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path

from wattroute.errors import InputError
from wattroute.formats.tables.options import ReadOptions
from wattroute.model import limits

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949)] + ["gb18030", "big5"]
_SAMPLE_BYTES = 2**16


def read_bytes(path: Path) -> bytes:
    """The whole file, unless it is past the size limit."""
    limit = limits.MAX_FILE_BYTES
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)  # a pipe states no size
            if len(data) <= limit:
                return data
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check the path.") from None
    raise too_large(path.name)


def too_large(name: str) -> InputError:
    limit = limits.MAX_FILE_BYTES // 2**20
    return InputError(f"{name}: the file is above the limit of {limit} MiB. Drop columns or split it.")


def decode(data: bytes, source: str, options: ReadOptions) -> tuple[str, tuple[str, ...]]:
    """The text with Unix line ends, and a warning if its encoding had to be guessed."""
    remedy = options.remedy("encoding", "NAME")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = marked or options.encoding or _wide_encoding(data)
    warnings: tuple[str, ...] = ()
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(stated or "utf-8", "replace")
        guess = None if stated or _is_mostly_utf8(data) else _code_page(data)
        if guess is None:
            line = len((before + ".").splitlines())
            raise InputError(
                f"{source}, line {line}: byte 0x{data[error.start]:02X} is not valid {stated or 'utf-8'}. "
                f"Save the file as UTF-8, or name its encoding with {remedy}."
            ) from None
        text = data.decode(guess, "replace")
        warnings = (f"{source}: not UTF-8, so read as {guess}. If names look wrong, use {remedy}.",)
    except (LookupError, ValueError):
        raise InputError(
            f"{source}: {stated!r} is not a text encoding. Give one such as utf-8 or cp1252 with {remedy}."
        ) from None
    text = text.rstrip("\x00\x1a")  # loggers pad files, and DOS ends them with Ctrl-Z
    if text.count("\x00", 0, _SAMPLE_BYTES) > 2:
        raise InputError(
            f"{source}: this is binary data, not a table. Save it as CSV, xlsx or JSON, "
            f"or name its encoding with {remedy}."
        )
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n"), warnings


def rough_start(data: bytes) -> str:
    """The start of the text, right in its ASCII whatever the encoding."""
    text = data[: 4 * _SAMPLE_BYTES].replace(b"\0", b"").decode("ascii", "ignore")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by the zero bytes that go with digits and separators."""
    sample = data[:4096]
    zeros = [8 * sample[offset::4].count(0) > len(sample) for offset in range(4)]
    patterns = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
    return patterns.get("".join(str(int(zero)) for zero in zeros))


def _is_mostly_utf8(data: bytes) -> bool:
    """Damaged UTF-8, which a code page would garble throughout."""
    text = data[: 16 * _SAMPLE_BYTES].decode("utf-8", "replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    return sound > 2 * broken


def _code_page(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data[: 16 * _SAMPLE_BYTES])
    # Western text has its accents one or two at a time, which gives a detector too little to go on.
    if not any(re.search(rb"[\x80-\xff]{3}", word) for word in words):
        return "cp1252"
    lines = [line for line in data[: 16 * _SAMPLE_BYTES].splitlines()[:5000] if not line.isascii()]
    best = from_bytes(b"\n".join(lines[:200]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
