"""Users' text files, in whatever encoding their editor chose."""

import codecs
import io
import logging
import re
import stat
from contextlib import suppress
from pathlib import Path

import numpy as np

from .errors import InputError

MOST_BYTES = 2_000_000_000
MOST_LINES = 30_000_000
LONGEST_LINE = 20_000_000
"""In bytes."""

_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),  # first, as it begins like UTF-16's
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp932", "gbk", "cp949", "cp950", "cp1253", "cp1250", "cp1252"]
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|[\xa1-\xa3][\xc0-\xff]")


def read_text(path: Path) -> str:
    """Decode a file, with every line ending as LF. Warns if its letters depend on a guess."""
    text, guess = decode(path)
    if guess and re.search(r"[^\W\x00-\xbf]", text):
        logging.getLogger(__name__).warning(
            "warning: %s is not UTF-8, and was read as %s; if names look wrong, save it as UTF-8", path, guess
        )
    return text


def read_bytes(path: Path, count: int = -1) -> bytes:
    """The file, or its first `count` bytes. One that is too large is refused unread."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not an ordinary file")
        if count < 0 and status.st_size > MOST_BYTES:
            raise InputError(f"{path} is larger than the limit of {MOST_BYTES / 1e9:g} GB")
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def decode(path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of the code page if that had to be guessed."""
    _check_lines(path)
    data, guess = read_bytes(path), None
    declared = _unicode_form(data) or encoding
    try:
        text = data.decode(declared or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {encoding}; give one like --encoding cp1251") from None
    except UnicodeError as error:
        if declared:
            raise InputError(f"{path} is damaged, or is not {declared} text: {error}") from None
        data = data.removeprefix(codecs.BOM_UTF8)
        text, guess = _legacy(data)
    del data
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # instruments pad with NUL, and DOS ends with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{path} is damaged, or is not a text file")
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True), guess


def _check_lines(path: Path) -> None:
    """Refuse too many lines, or too long a one, without holding the file in memory."""
    read_bytes(path, 0)
    if not LONGEST_LINE < path.stat().st_size <= MOST_BYTES:
        return
    feeds = returns = run = 0
    with suppress(OSError), path.open("rb") as file:  # reading it whole reports any fault
        while piece := file.read(min(1 << 18, LONGEST_LINE)):
            codes = np.frombuffer(piece, np.uint8)
            feeds, returns = (
                feeds + int(np.count_nonzero(codes == 10)),
                returns + int(np.count_nonzero(codes == 13)),
            )
            ends = [at for at in (piece.find(b"\n"), piece.find(b"\r")) if at >= 0]
            if run + min(ends, default=len(piece)) > LONGEST_LINE:
                raise InputError(f"{path} has a line longer than the limit of {LONGEST_LINE:,} bytes")
            if max(feeds, returns) > MOST_LINES:
                raise InputError(f"{path} has more than the limit of {MOST_LINES:,} lines")
            run = len(piece) - max(piece.rfind(b"\n"), piece.rfind(b"\r")) - 1 if ends else run + len(piece)


def _unicode_form(data: bytes) -> str | None:
    for marks, name in _MARKS:
        if data.startswith(marks):
            return name
    even, odd = (data[start:200:2].count(0) / max(len(data[start:200:2]), 1) for start in (0, 1))
    if max(even, odd) > 0.6 and min(even, odd) < 0.1:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(data: bytes) -> tuple[str, str]:
    """Text in a code page, or UTF-8 into which a few Western bytes have strayed."""
    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    letters = re.sub("[\0-\x7f]", "", sample.decode(errors="replace"))
    if letters.count("\ufffd") * 3 < len(letters):
        pieces = re.split("([\udc80-\udcff]+)", data.decode(errors="surrogateescape"))
        pieces[1::2] = [p.encode(errors="surrogateescape").decode("cp1252", "replace") for p in pieces[1::2]]
        return "".join(pieces), "a mixture of UTF-8 and cp1252"
    guess = _code_page(sample)
    return data.decode(guess, errors="replace"), guess


def _code_page(sample: bytes) -> str:
    """Detectors go astray on a lone degree sign, so only text that cannot be Western goes to one."""
    if not _NOT_WESTERN.search(sample):
        return "cp1252"
    for name in _CODE_PAGES[:5]:
        known = "[кМГ]Гц|дБ" if name == "cp1251" else "℃|℉|°[CF]|周波数|频率|頻率|주파수"
        if re.search(known, sample.decode(name, errors="replace")):
            return name
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
