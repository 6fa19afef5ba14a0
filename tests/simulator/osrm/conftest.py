import shutil

import pytest

from sim.travel.osrm import open_roads
from tests.simulator.osrm.servers import users_server
from tests.simulator.osrm.town import write_town


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("town") / "town.osm")


@pytest.fixture(scope="session")
def built(town, tmp_path_factory):
    """A cache folder that holds the town's routing data and no legs. Tests copy it."""
    folder = tmp_path_factory.mktemp("built") / "with spaces"
    with open_roads(map_file=town, cache_dir=folder):
        return folder


@pytest.fixture
def cache(built, tmp_path):
    return shutil.copytree(built, tmp_path / "a cache")


@pytest.fixture(scope="module")
def roads(town, built, tmp_path_factory):
    cache = shutil.copytree(built, tmp_path_factory.mktemp("roads") / "cache")
    with open_roads(map_file=town, cache_dir=cache) as opened:
        yield opened


@pytest.fixture(scope="session")
def url(town, tmp_path_factory):
    """The town on a server with OSRM's default limits."""
    with users_server(town, tmp_path_factory.mktemp("server")) as address:
        yield address
