"""Bytes in any encoding, with any line end, as blocks of whole UTF-8 lines."""

import codecs
import io
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import BinaryIO

from charset_normalizer import from_bytes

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
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "backslashreplace") for b in range(128, 256)}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def text_blocks(
    stream: BinaryIO, start: bytes, name: str, encoding: str | None, note: Callable[[str], None]
) -> Iterator[bytes]:
    """Blocks that each end with a line feed. `start` is a look at the stream's first bytes."""
    chosen = _marked_encoding(start) or encoding or "utf-8"
    errors = "surrogateescape" if chosen.startswith("utf-8") and not encoding else "strict"
    legacy, size = None, 0
    with io.TextIOWrapper(stream, chosen, errors, newline=None) as text:
        while block := _read_lines(text, _BLOCK if size else _FIRST_BLOCK, name):
            size += len(block)
            check_size(name, size, MAX_BYTES, "bytes")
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


def _read_lines(text: io.TextIOWrapper, size: int, name: str) -> str:
    try:
        block = text.read(size)
        rest = text.readline(MAX_LINE_CHARS + 1)
    except UnicodeError as error:
        raise InputError(
            f"{name} is not valid {text.encoding}. Name its encoding with --encoding, "
            "or export it again as UTF-8."
        ) from error
    if "\0" in block:
        raise InputError(
            f"{name} is not a text file, or is damaged. "
            "Give CSV, TSV, JSON Lines, Parquet or an Excel workbook."
        )
    block += rest.rstrip("\x1a")
    if not block.lstrip().startswith("["):  # a JSON array may be one line
        check_size(name, len(rest), MAX_LINE_CHARS, "characters in a line")
    if len(rest) > MAX_LINE_CHARS:
        return block + _rest_of_array(text, name)
    block = block.rstrip("\x1a")  # the end-of-file mark of DOS
    return block if block.endswith("\n") or not block else block + "\n"


def _rest_of_array(text: io.TextIOWrapper, name: str) -> str:
    rest = text.read(MAX_WHOLE_BYTES + 1)
    check_size(name, len(rest), MAX_WHOLE_BYTES, "bytes for a JSON array")
    return rest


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
    sample = b"\n".join([line for line in raw.split(b"\n") if not line.isascii()][:500])
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    high = [index for index, byte in enumerate(sample) if byte > 127]
    in_runs = sum(later - earlier == 1 for earlier, later in pairwise(high))
    return best.encoding if best and in_runs > len(high) / 3 else "cp1252"
