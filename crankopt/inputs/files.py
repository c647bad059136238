"""Read a user's file: within a size limit, in whatever encoding it was saved."""

import codecs
import re
from pathlib import Path

from crankopt.errors import InputError, Problem, suggest
from crankopt.locked_files import reading

_SNIFFED = 4000  # bytes

# Byte-order marks. Those of UTF-32 come first, since the little-endian one begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """A file of at most `limit` bytes. No more than that is ever read."""

    def read() -> bytes:
        if path.is_dir():
            raise IsADirectoryError
        with path.open("rb") as file:
            return file.read(min(path.stat().st_size or limit, limit) + 1)  # a pipe has no size

    try:
        data = reading(path, read)
    except IsADirectoryError:
        raise InputError(Problem(str(path), "This is a folder.", "Name a file.")) from None
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob(f"*{path.suffix}")] if path.suffix[1:].isalnum() else []
        fix = suggest(path.name, beside) if beside else "Check its name and folder."
        raise InputError(Problem(str(path), "There is no such file.", fix)) from None
    except (OSError, ValueError) as error:
        cause = f"The file cannot be read ({getattr(error, 'strerror', error)})."
        raise InputError(Problem(str(path), cause, "Check its name, and close it in other programs.")) from None
    if len(data) > limit:
        raise InputError(Problem(str(path), f"The file is over the limit of {limit / 1e6:g} MB.", "Use a smaller one."))
    return data


def decode(data: bytes, name: str) -> str:
    """The text of a file, with `\\n` for line ends."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in (text := text.rstrip("\0\x1a")):  # old programs pad a file, or end it with Ctrl-Z
            return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(Problem(name, "This is not a text file in a known encoding.", "Save it as UTF-8 text."))


def _encodings(data: bytes) -> list[str]:
    """Those to try, the likeliest first."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # UTF-16 without a mark: a digit or a Latin letter has a zero for its high byte, which also tells the order.
    start = data[:_SNIFFED].rstrip(b"\0")
    if start.count(0) > len(start) / 8:
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_pages(data)
    return ["utf-8"]


def _code_pages(data: bytes) -> list[str]:
    if re.search(rb"[\x80-\x83\x86-\x90\xa1-\xaa\xac-\xaf]{2}", data):  # letters in neither Windows page
        from charset_normalizer import from_bytes

        if best := from_bytes(data, cp_isolation=["cp866", "cp850", "cp1251", "cp1252"]).best():
            return [best.encoding]
    # A table has too few letters for a statistical guess. Cyrillic words are all high bytes; Western ones mix.
    words = [word for word in re.findall(rb"[A-Za-z\xc0-\xff]+", data[:200_000]) if not word.isascii()]
    words = [word for word in words if word not in (b"\xd7", b"\xd8", b"\xe0", b"\xf7", b"\xf8")]  # × Ø à ÷ ø
    cyrillic = sum(min(word) >= 0xC0 for word in words)
    return ["cp1251", "cp1252"] if cyrillic and 2 * cyrillic >= len(words) else ["cp1252", "cp1251"]
