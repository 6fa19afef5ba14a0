"""Symbols for a stream that has few letters, such as a pipe on Windows: θ becomes theta."""

import codecs
import io
import sys
import unicodedata

SPELL = "shareability.spell"  # the name of the handler, for `errors=`
_SIGNS = {"±": "+/-", "−": "-", "–": "-", "·": "*", "×": "x", "≤": "<=", "≥": ">=", "≠": "!="}
_SIGNS |= {"√": "sqrt", "∫": "integral ", "∇": "grad ", "∞": "infinity", "′": "'", "ⁿ": "^n"}
_SIGNS |= {"⌊": "floor(", "⌋": ")", "ᵀ": "^T"}


def printable(text: str) -> str:
    """`text` in letters that standard output can write."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL).decode(encoding)


def spell_on_stdout() -> None:
    """Let standard output spell out the letters that it lacks, if they would be an error.

    A stream in Unicode, or with a handler of the user's choice, is left alone.
    """
    stream = sys.stdout
    if (
        isinstance(stream, io.TextIOWrapper)
        and not stream.closed
        and stream.errors in ("strict", "surrogateescape")  # Python's defaults
        and not codecs.lookup(stream.encoding).name.startswith("utf")
    ):
        stream.reconfigure(errors=SPELL)


def _spelled(letter: str) -> str:
    words = unicodedata.name(letter, "").partition(" WITH ")[0].split()
    if words[:1] == ["GREEK"]:
        name = words[-1].replace("LAMDA", "LAMBDA")
        return name.capitalize() if "CAPITAL" in words else name.lower()
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _SIGNS.get(letter) or plain or ascii(letter)[1:-1]


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL, _spell)
