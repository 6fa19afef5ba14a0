"""Servers as a user would run them, and plain questions to check the model's answers against."""

import http.client
import json
import shutil
import subprocess
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import numpy as np

from sim.places import Places
from sim.travel.osrm.processes import serve
from sim.travel.osrm.programs import find_programs


@contextmanager
def users_server(map_file, folder, *options, extract=(), profile="car"):
    """Build and serve a map by the steps in OSRM's own instructions."""
    programs = find_programs()
    folder.mkdir(exist_ok=True)
    base = "map.osrm"
    if not (folder / "map.osm").exists():
        shutil.copy(map_file, folder / "map.osm")
        for step in (
            [programs.path("extract"), "map.osm", "-p", programs.profile(profile), *extract],
            [programs.path("partition"), base],
            [programs.path("customize"), base],
        ):
            subprocess.run(step, check=True, cwd=folder, capture_output=True)
    with serve([programs.path("routed"), base, "-a", "MLD", *options], folder, folder) as url:
        yield url


def get(url, path):
    """The status and the body of one answer."""
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read()


def ask(url, service, places, query="generate_hints=false"):
    points = ";".join(f"{longitude},{latitude}" for latitude, longitude in places)
    return json.loads(get(url, f"/{service}/v1/driving/{points}?{query}")[1])


def all_legs(roads, places):
    """Km and minutes from each place (a row) to each (a column)."""
    count = len(places)
    origin, destination = np.divmod(np.arange(count * count, dtype=np.int32), count)
    legs = roads.legs(Places(np.asarray(places)), origin, destination)
    return np.reshape(legs, (2, count, count))


class Relay(ThreadingHTTPServer):
    """Passes requests on to `target` and lists them in `paths`.

    `meddle(path)` may return a status and a body to send instead, or "drop" to hang up.
    """

    def __init__(self, target, meddle=lambda path: None):
        super().__init__(("127.0.0.1", 0), _Forward)
        self.target, self.meddle, self.paths = target, meddle, []
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class _Forward(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        answer = self.server.meddle(self.path) or get(self.server.target, self.path)
        if answer != "drop":
            self.send_response(answer[0])
            self.send_header("Content-Length", str(len(answer[1])))
            self.end_headers()
            self.wfile.write(answer[1])

    def log_message(self, *values):
        pass
