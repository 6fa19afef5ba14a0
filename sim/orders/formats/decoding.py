"""Bytes in any encoding, with any line end, as blocks of whole UTF-8 lines."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import BinaryIO

from sim.errors import InputError
from sim.orders.limits import MAX_BYTES, MAX_LINE_CHARS, MAX_WHOLE_BYTES, check_size

_FIRST_BLOCK, _BLOCK = 1 << 19, 1 << 23
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "backslashreplace") for b in range(128, 256)}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def text_blocks(
    stream: BinaryIO, start: bytes, name: str, encoding: str | None, note: Callable[[str], None]
) -> Iterator[bytes]:
    """Blocks that each end with a line feed. `start` is a look at the stream's first bytes."""
    chosen = _marked_encoding(start) or encoding or "utf-8"
    errors = "surrogateescape" if chosen.startswith("utf-8") and not encoding else "strict"
    legacy, size, longest = None, 0, MAX_LINE_CHARS
    if start.decode(chosen, "ignore").lstrip().startswith(("[", "{")):
        longest = MAX_WHOLE_BYTES  # JSON may be one line
    with io.TextIOWrapper(stream, chosen, errors, newline=None) as text:
        while block := _read_lines(text, _BLOCK if size else _FIRST_BLOCK, longest, name):
            size += len(block)
            check_size(name, size, MAX_BYTES, "bytes")
            if "\0" in block:
                block = _without_padding(block, name)
                note("NUL bytes are read as spaces.")
            try:
                encoded = block.encode()
            except UnicodeEncodeError:
                encoded, legacy = _recode(block, legacy)
                note(f"not all UTF-8, so read as {legacy}. If names look wrong, pass --encoding.")
            yield encoded


def _recode(block: str, legacy: str | None) -> tuple[bytes, str]:
    """A block with bytes that are not UTF-8, as UTF-8, and the code page that they were read in."""
    raw = block.encode(errors="surrogateescape")
    strays = len(raw) - len(block.encode(errors="ignore"))
    if legacy is None and 4 * strays < len(raw) - len(block.encode("ascii", "ignore")):
        return block.translate(_WESTERN).encode(), "cp1252"
    legacy = legacy or _guess_code_page(raw)
    # Escapes keep apart the names that differ only in bytes that the code page lacks.
    return raw.decode(legacy, "backslashreplace").encode(), legacy


def _read_lines(text: io.TextIOWrapper, size: int, longest: int, name: str) -> str:
    try:
        block = text.read(size)
        rest = text.readline(longest + 1)
    except UnicodeError as error:
        raise InputError(
            f"{name} is not valid {text.encoding}. Name its encoding with --encoding, "
            "or export it again as UTF-8."
        ) from error
    check_size(name, len(rest), longest, "characters in a line")
    block = (block + rest).rstrip("\x1a")  # the end-of-file mark of DOS
    return block if block.endswith("\n") or not block else block + "\n"


def _without_padding(block: str, name: str) -> str:
    wiped = "\0" * 512 in block.rstrip("\0\n")  # a whole sector is no padding
    if wiped or len(_CONTROL.findall(block[:4096])) > len(block[:4096]) / 100:
        raise InputError(
            f"{name} is not a text file, or is damaged. "
            "Give CSV, TSV, JSON Lines, Parquet or an Excel workbook."
        )
    return block.replace("\0", " ")


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(raw: bytes) -> str:
    """Western European unless the text reads badly in it: a short sample fits many pages."""
    from charset_normalizer import from_bytes  # slow to load, and seldom needed

    sample = b"\n".join([line for line in raw.split(b"\n") if not line.isascii()][:500])
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    high = [index for index, byte in enumerate(sample) if byte > 127]
    in_runs = sum(later - earlier == 1 for earlier, later in pairwise(high))
    return best.encoding if best and in_runs > len(high) / 3 else "cp1252"
