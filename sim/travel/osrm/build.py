"""Turn an OpenStreetMap file into routing data, once."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sim.errors import InputError
from sim.travel.osrm.processes import LOG, complaint, guarded
from sim.travel.osrm.programs import Programs

FORMAT = 1
# Contraction answers about three times as fast, but can take hours on a large grid of streets.
# This much of `.osrm.ebg` is about 40,000 turns.
CONTRACT_BELOW_BYTES = 1_000_000
_SUFFIXES = (".osm.pbf", ".pbf", ".osm", ".osm.bz2", ".osm.gz", ".osm.xml")
_BASE = "map.osrm"


@dataclass(frozen=True)
class RoutingData:
    """A finished build. `digest` covers the map's bytes, the profile and the version of OSRM."""

    folder: Path
    digest: str

    @property
    def base(self) -> Path:
        return self.folder / _BASE

    @property
    def contracted(self) -> bool:
        return (self.folder / f"{_BASE}.hsgr").exists()


def routing_data(
    map_file: Path,
    profile: str,
    contract: bool | None,
    programs: Programs,
    cache: Path,
    notify: Callable[[str], None],
) -> RoutingData:
    """Find the build in `cache`, or make it there. A build appears whole or not at all."""
    suffix = _suffix(map_file)
    script = programs.profile(profile)
    digest = _digest(map_file, script, programs, contract, cache)
    data = RoutingData(cache / f"map-{profile}-{digest}", digest)
    if data.folder.is_dir():
        return data
    notify(f"Building {profile} routing data for {map_file.name}, once, in {data.folder}")
    with tempfile.TemporaryDirectory(prefix="building-", dir=cache) as name:
        draft = Path(name)
        source = draft / f"map{suffix}"
        try:
            source.symlink_to(map_file.resolve())
        except OSError:
            shutil.copyfile(map_file, source)
        extract = [programs.path("extract"), source.name, "-p", str(script), "-d", digest]
        _run(extract, draft, map_file)
        source.unlink()
        if contract is None:
            contract = (draft / f"{_BASE}.ebg").stat().st_size < CONTRACT_BELOW_BYTES
        for step in ["contract"] if contract else ["partition", "customize"]:
            _run([programs.path(step), _BASE], draft, map_file)
        (draft / LOG).unlink()
        try:
            draft.rename(data.folder)
        except OSError:
            # Another process may have finished the same build first.
            if not data.folder.is_dir():
                raise
    return data


def _suffix(map_file: Path) -> str:
    if not map_file.is_file():
        raise InputError(f"The map {map_file} is not a file; give an extract such as city.osm.pbf.")
    for suffix in _SUFFIXES:
        if map_file.name.lower().endswith(suffix):
            return {".pbf": ".osm.pbf", ".osm.xml": ".osm"}.get(suffix, suffix)
    raise InputError(
        f"The map {map_file} is not named like OpenStreetMap data; give a file that ends in "
        f"{', '.join(_SUFFIXES)}."
    )


def _digest(
    map_file: Path, script: Path, programs: Programs, contract: bool | None, cache: Path
) -> str:
    with tempfile.TemporaryDirectory(prefix="building-", dir=cache) as name:
        with guarded([programs.path("routed"), "--version"], Path(name)) as process:
            if process.wait() != 0:
                raise InputError(
                    f"The OSRM in {programs.folder} does not run: {complaint(Path(name))}. "
                    "Install one that is built for this machine."
                )
        version = (Path(name) / LOG).read_text(errors="replace").strip()
    digest = hashlib.sha256(f"{FORMAT} {version} {contract}".encode())
    for path in [map_file, script, *sorted(script.parent.glob("lib/*.lua"))]:
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    return digest.hexdigest()[:20]


def _run(command: list[str], draft: Path, map_file: Path) -> None:
    with guarded(command, draft) as process:
        if process.wait() != 0:
            raise InputError(
                f"Cannot build routing data from {map_file}: {complaint(draft)}. Check that it "
                "is a whole OpenStreetMap extract with roads in it, and that the disk has room."
            )
