"""Tell a source's form from its bytes, not from its name, and open it."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from sim.errors import InputError
from sim.orders.formats.columnar import is_frame, open_frame, open_parquet
from sim.orders.formats.decoding import text_blocks
from sim.orders.formats.delimited import open_delimited
from sim.orders.formats.records import open_records
from sim.orders.formats.table import Table
from sim.orders.formats.workbook import open_workbook
from sim.orders.limits import MAX_BYTES, MAX_WHOLE_BYTES, check_size
from sim.orders.options import ReadOptions
from sim.orders.quality import Findings, listing

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE: tuple[type[Exception], ...]
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)
_DAMAGE += (NotImplementedError, UnicodeError)  # of an archive's method, and of its names
_JSON = re.compile(rb"\s*(\[\s*)?\{\s*[\"}]|\s*\[\s*\]\s*$")


def name_sources(sources: Any) -> dict[str, Any]:
    """Each source under a name of its own: the end of its path, as short as tells it apart."""
    several = not (isinstance(sources, str | os.PathLike) or is_frame(sources))
    given = list(sources) if several and hasattr(sources, "__iter__") else [sources]
    if not given:
        raise InputError("No order log was given. Name at least one file.")
    for source in given:
        if not (isinstance(source, str | os.PathLike) or is_frame(source)):
            raise InputError(
                f"Cannot read a {type(source).__name__}. Give a path, or a pandas or Polars "
                "DataFrame (collect a lazy one first), or a list of them."
            )
    paths = [Path(os.path.abspath(os.path.expanduser(s))) for s in given if not is_frame(s)]
    named: dict[str, Any] = dict(zip(_shortest_names(paths), paths, strict=True))
    frames = [source for source in given if is_frame(source)]
    for number, frame in enumerate(frames, 1):
        named["frame" if len(frames) == 1 else f"frame {number}"] = frame
    return {name: named[name] for name in sorted(named, key=natural_order)}


def natural_order(name: str) -> tuple[list[str], str]:
    """A sort key that puts "day 2" before "day 10"."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name


def _shortest_names(paths: Sequence[Path]) -> list[str]:
    for path, count in Counter(path.resolve() for path in paths).items():
        if count > 1:
            raise InputError(f"{path.name} is given {count} times. Give each file once.")
    depths = [1] * len(paths)
    while True:
        names = ["/".join(path.parts[-depth:]) for path, depth in zip(paths, depths, strict=True)]
        counts = Counter(names)
        if len(counts) == len(names):
            return names
        depths = [depth + (counts[name] > 1) for name, depth in zip(names, depths, strict=True)]


@contextmanager
def open_table(name: str, source: Any, options: ReadOptions, findings: Findings) -> Iterator[Table]:
    """Open a path or a frame. Damage that shows while it is open is an `InputError`."""
    if is_frame(source):
        yield open_frame(name, source)
        return
    if source.is_dir():
        raise InputError(f"{source} is a folder. Name the files in it, such as {name}/*.csv.")
    if not source.exists():
        raise InputError(f"There is no file {source}. Check the path.")
    try:
        check_size(name, source.stat().st_size, MAX_BYTES, "bytes")
        with ExitStack() as stack:
            stream = _unpacked(name, stack.enter_context(source.open("rb")), stack)
            yield _open_stream(name, stream, options, partial(findings.note, source=name))
    except PermissionError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Check its owner.") from error
    except MemoryError:
        raise
    except _DAMAGE as error:
        raise InputError(f"Cannot read {name}: {error}. Copy or export it again.") from error


def _unpacked(name: str, stream: Any, stack: ExitStack) -> Any:
    start = stream.peek(8)
    for magic, unpack in _UNPACKERS.items():
        if start.startswith(magic):
            return stack.enter_context(io.BufferedReader(unpack(stream)))
    if not start.startswith(b"PK\x03\x04"):
        return stream
    archive = stack.enter_context(zipfile.ZipFile(stream))
    files = [f for f in archive.infolist() if not (f.is_dir() or f.filename.startswith("__MACOSX"))]
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        size = sum(file.file_size for file in files)
        check_size(name, size, MAX_WHOLE_BYTES, "bytes for an unpacked workbook")
        stream.seek(0)
        return stream
    if len(files) != 1 or files[0].flag_bits & 1:
        names = listing([file.filename for file in files])
        raise InputError(f"{name} is an archive of {names}. Unpack it and name the files.")
    return stack.enter_context(archive.open(files[0]))


def _open_stream(
    name: str, stream: Any, options: ReadOptions, note: Callable[[str], None]
) -> Table:
    start, named = stream.peek(512)[:512], list(options.columns.values())
    if start.startswith(b"PAR1"):
        return open_parquet(name, stream)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return open_workbook(name, stream.read(), options.sheet, named, note)
    blocks = text_blocks(stream, start, name, options.encoding, note)
    first = next(blocks, b"")
    if _JSON.match(first):
        return open_records(name, first, blocks)
    return open_delimited(name, first, blocks, named, note)
