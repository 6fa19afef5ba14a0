"""Turn an OpenStreetMap file into routing data, once."""

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sim.errors import InputError
from sim.travel.osrm.processes import LOG, complaint, guarded
from sim.travel.osrm.programs import Programs

FORMAT = 1
# Contracted data answers several times as fast. But contraction takes under a second on one
# map and minutes on a grid of the same size, so it is only tried, on small maps and for a while.
# Sizes are those of the graph of turns, at 24 bytes a turn.
CONTRACT_BELOW_BYTES, CONTRACT_WITHIN_S = 2_000_000, 10.0
# Below this, a map is certain to lie in one top-level cell, which holds 2**21 stretches of road.
_ONE_CELL_BYTES = 24 * 2**21
_SUFFIXES = (".osm.pbf", ".pbf", ".osm", ".osm.bz2", ".osm.xml")
BASE = "map.osrm"
_PROFILE = Path(__file__).with_name("delivery.lua")

Scripts = dict[str, bytes]


@dataclass(frozen=True)
class RoutingData:
    """A finished build. `digest` covers the map's bytes, the profile and the version of OSRM."""

    folder: Path
    digest: str

    @property
    def algorithm(self) -> str:
        """OSRM's name for contraction hierarchies, or for multi-level Dijkstra."""
        return "CH" if (self.folder / f"{BASE}.hsgr").exists() else "MLD"

    @property
    def searched_alike(self) -> bool:
        """Whether the server sums a leg in one way in tall tables and in wide ones."""
        return self.algorithm == "CH" or _graph_bytes(self.folder) < _ONE_CELL_BYTES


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
    scripts = _scripts(programs, profile)
    digest = _digest(map_file, scripts, _version(programs), contract)
    data = RoutingData(cache / f"map-{profile}-{digest}", digest)
    if data.folder.is_dir():
        return data
    notify(f"Building {profile} routing data for {map_file.name}, once, in {data.folder}")
    with tempfile.TemporaryDirectory(prefix="building-", dir=cache) as name:
        draft = Path(name)
        _extract(programs, map_file, f"map{suffix}", scripts, digest, draft)
        if contract:
            _run([programs.path("contract"), BASE], draft, map_file)
        elif contract is False or not _contracts_quickly(programs, draft):
            if contract is None:
                notify("This map is slow to query; before a long run, consider --contract.")
            for step in ("partition", "customize"):
                _run([programs.path(step), BASE], draft, map_file)
        (draft / LOG).unlink()
        try:
            draft.rename(data.folder)
        except OSError:
            # Another process may have finished the same build first.
            if not data.folder.is_dir():
                raise
    return data


def _extract(
    programs: Programs, map_file: Path, name: str, scripts: Scripts, digest: str, draft: Path
) -> None:
    """Read the map, as the file `name` in `draft`, with a copy of the profile beside it."""
    try:
        (draft / name).symlink_to(map_file.resolve())
    except OSError:
        shutil.copyfile(map_file, draft / name)
    (draft / "lib").mkdir()
    for path, text in scripts.items():
        (draft / path).write_bytes(text)
    _run([programs.path("extract"), name, "-p", _PROFILE.name, "-d", digest], draft, map_file)
    (draft / name).unlink()


def _scripts(programs: Programs, vehicle: str) -> Scripts:
    """Our profile, and the scripts of OSRM's that it builds on, by their path in a build."""
    base = programs.profile("bicycle" if vehicle == "bicycle" else "car")
    theirs = [base, *sorted(base.parent.glob("lib/*.lua"))]
    ours = f'local VEHICLE = "{vehicle}"\n'.encode() + _PROFILE.read_bytes()
    scripts = {path.relative_to(base.parent).as_posix(): path.read_bytes() for path in theirs}
    return scripts | {_PROFILE.name: ours}


def _graph_bytes(folder: Path) -> int:
    return (folder / f"{BASE}.ebg").stat().st_size


def _contracts_quickly(programs: Programs, draft: Path) -> bool:
    if _graph_bytes(draft) >= CONTRACT_BELOW_BYTES:
        return False
    command = [programs.path("contract"), BASE]
    with guarded(command, draft, draft) as process, suppress(subprocess.TimeoutExpired):
        if process.wait(CONTRACT_WITHIN_S) == 0:
            return True
    (draft / f"{BASE}.hsgr").unlink(missing_ok=True)
    return False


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


def _version(programs: Programs) -> str:
    command = [programs.path("routed"), "--version"]
    try:
        return subprocess.run(command, capture_output=True, check=True, text=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError) as error:
        cause = str(getattr(error, "stderr", None) or error).strip()[:300]
        raise InputError(
            f"The OSRM in {programs.folder} does not run ({cause}). Install one that is built for "
            "this machine."
        ) from error


def _digest(map_file: Path, scripts: Scripts, version: str, contract: bool | None) -> str:
    digest = hashlib.sha256(f"{FORMAT} {version} {contract} {scripts}".encode())
    try:
        with map_file.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    except OSError as error:
        raise InputError(f"Cannot read {map_file}: {error.strerror}.") from error
    return digest.hexdigest()[:20]


def _run(command: list[str], draft: Path, map_file: Path) -> None:
    with guarded(command, draft, draft) as process:
        if process.wait() != 0:
            raise InputError(
                f"Cannot build routing data from {map_file}: {complaint(draft)}. Check that it "
                "is a whole OpenStreetMap extract with roads in it, and that the disk has room."
            )
