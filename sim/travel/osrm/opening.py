"""From a map file or an address to `Roads`."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import platformdirs

from sim.errors import InputError
from sim.travel.osrm import store
from sim.travel.osrm.build import BASE, routing_data
from sim.travel.osrm.client import LANES, Client, ServerDown, check_url
from sim.travel.osrm.covering import Limits
from sim.travel.osrm.identity import Identity, fingerprint
from sim.travel.osrm.link import Link, Source
from sim.travel.osrm.processes import serve
from sim.travel.osrm.programs import find_programs
from sim.travel.osrm.roads import Roads
from sim.travel.osrm.service import MapChanged
from sim.travel.osrm.survey import survey
from sim.travel.traffic import Traffic

CACHE_SETTING = "SHAREABILITY_CACHE"
# In km/h. OSRM drives at 0.8 of a limit of up to 160, and cycles at up to 21.
TOP_SPEEDS = {"motorcycle": 130.0, "car": 130.0, "van": 130.0, "bicycle": 25.0}
# 1,200 places make an address of 31 KB, within the 97 KB that this table size allows.
_OWN_SIDE, _OWN_TABLE_SIZE = 600, 2000
_CELLS_PER_PLACE = {"CH": 600.0, "MLD": 200.0}
_FREE_FLOW = Traffic()

Notify = Callable[[str], None]


@contextmanager
def open_roads(
    *,
    url: str | None = None,
    map_file: str | os.PathLike[str] | None = None,
    profile: str | None = None,
    traffic: Traffic = _FREE_FLOW,
    cache_dir: str | os.PathLike[str] | None = None,
    max_snap: float = 0.25,
    top_speed: float | None = None,
    contract: bool | None = None,
    notify: Notify | None = None,
) -> Iterator[Roads]:
    """Roads for the length of a `with` block, from exactly one of `url` and `map_file`.

    Args:
        url: An OSRM server that you run.
        map_file: An OpenStreetMap extract. Its routing data is built once, and a server runs on
            127.0.0.1 until the block or the process ends.
        profile: The vehicle to route on `map_file`: "motorcycle" (the default, as in `Impact`),
            "car", "van" or "bicycle". A server has its own built in.
        traffic: Hourly factors on OSRM's durations.
        cache_dir: Holds routing data and legs. By default the folder that SHAREABILITY_CACHE
            names, else `shareability` in the user's cache folder.
        max_snap: Farthest that a place may be from a road, in km.
        top_speed: No leg is faster than this many km/h as the crow flies, so a vehicle farther
            away than that allows is not asked about. By default, above any road of the profile.
        contract: Whether to contract `map_file`: a longer build for quicker answers. By default
            a small map is, if that takes at most ten seconds.
        notify: Called with a line of news, such as the start of a build.
    """
    _check_choices(url, map_file, profile, contract)
    profile = profile or "motorcycle"
    top_speed = TOP_SPEEDS[profile] if top_speed is None else top_speed
    if not 0 < max_snap <= 100:
        raise InputError(f"max_snap (--max-snap) is {max_snap}; give above 0 and up to 100 km.")
    if not 1 <= top_speed <= 1000:
        raise InputError(f"top_speed (--top-speed) is {top_speed}; give 1 to 1000 km/h.")
    cache, notify = _cache_folder(cache_dir), notify or (lambda line: None)
    with ExitStack() as stack:
        try:
            cache.mkdir(mode=0o700, parents=True, exist_ok=True)
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="shareability-")))
            if map_file is not None:
                opened = _own_server(Path(map_file), profile, contract, cache, scratch, notify)
            else:
                opened = _users_server(check_url(str(url)), cache, scratch, notify)
            source, identity = stack.enter_context(opened)
        except OSError as error:
            raise InputError(
                f"Cannot write {error.filename or cache}: {error.strerror}. Choose another "
                "folder with --cache."
            ) from error
        link = stack.enter_context(closing(Link(source, LANES)))
        named = profile if source.started else None
        yield Roads(link, identity, named, traffic, float(max_snap), float(top_speed))


@contextmanager
def _own_server(
    map_file: Path, profile: str, contract: bool | None, cache: Path, scratch: Path, notify: Notify
) -> Iterator[tuple[Source, Identity]]:
    programs = find_programs()
    data = routing_data(map_file.expanduser(), profile, contract, programs, cache, notify)
    command = [programs.path("routed"), BASE, "-a", data.algorithm]
    limits = Limits(_OWN_SIDE, _CELLS_PER_PLACE[data.algorithm], wide=not data.searched_alike)
    with serve([*command, "--max-table-size", str(_OWN_TABLE_SIZE)], data.folder, scratch) as url:
        with closing(Client(url)) as client:
            service = survey(client, limits).service
        source = Source(service, data.folder / store.FILE, scratch, started=True)
        yield source, Identity(f"{data.digest}-{data.algorithm}")


@contextmanager
def _users_server(
    url: str, cache: Path, scratch: Path, notify: Notify
) -> Iterator[tuple[Source, Identity]]:
    with closing(Client(url, LANES)) as client:
        found = survey(client)
        digest, tiles = fingerprint(client, found)
    version = found.service.data_version
    if not tiles and version:
        notify(
            f"The server's map is known by its data_version, {version[:40]!r}, and a few routes. "
            "Give it a new one with each change of roads or speeds, or old legs may be reused."
        )
    elif not tiles:
        notify(
            "The server does not show which map it has, so no leg or run is kept for later. To "
            "keep them, build its data with osrm-extract --data_version NAME (OSRM 5.27 or newer)."
        )
    lasting = bool(tiles or version)
    legs_file = (cache / f"server-{digest}" if lasting else scratch) / store.FILE
    legs_file.parent.mkdir(mode=0o700, exist_ok=True)
    store.Store(legs_file).close()
    identity = Identity(digest, lasting, found, legs_file)
    try:
        yield Source(found.service, legs_file, scratch, started=False), identity
    except BaseException as error:
        if isinstance(error, MapChanged):
            identity.discard_legs()
        elif not isinstance(error, ServerDown):
            with suppress(InputError):  # The first error says more.
                identity.confirm()
        raise
    with suppress(ServerDown):
        identity.confirm()


def _check_choices(
    url: object, map_file: object, profile: str | None, contract: bool | None
) -> None:
    if (url is None) == (map_file is None):
        raise InputError("Roads need exactly one of a map (--map FILE) and a server (--osrm URL).")
    if profile not in (None, *TOP_SPEEDS):
        raise InputError(f"profile (--profile) is {profile!r}; choose {', '.join(TOP_SPEEDS)}.")
    if url is not None and (profile not in (None, "car") or contract is not None):
        raise InputError(
            "A server's profile and algorithm are fixed when its data is built; leave out "
            "--profile and --contract with --osrm, or use --map."
        )


def _cache_folder(given: str | os.PathLike[str] | None) -> Path:
    usual = platformdirs.user_cache_dir("shareability", appauthor=False, opinion=False)
    return Path(given or os.environ.get(CACHE_SETTING) or usual).expanduser().absolute()
