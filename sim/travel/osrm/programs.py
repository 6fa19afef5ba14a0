"""Find OSRM's executables and profiles."""

import importlib.util
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from sim.errors import InputError

SETTING = "SHAREABILITY_OSRM"
_PACKAGE = "osrm-bindings==26.10.0"
_INSTALL = (
    f"On Python 3.12 or newer: pip install {_PACKAGE}. On 3.11: pip install --target DIR "
    f"--python-version 3.12 --only-binary :all: --no-deps {_PACKAGE}, then set "
    f"{SETTING}=DIR. Or use a server that you run, with --osrm URL."
)
# From the folder of the executables: the wheel, `make install`, a build tree, the Docker image.
_PROFILE_FOLDERS = ("../share/profiles", "../share/osrm/profiles", "../profiles", "/opt")


@dataclass(frozen=True)
class Programs:
    """One installation of OSRM, by the folder that holds its executables."""

    folder: Path

    def path(self, name: str) -> str:
        """The executable `osrm-NAME`."""
        found = shutil.which(f"osrm-{name}", path=self.folder)
        if found is None:
            raise InputError(f"{self.folder} has no executable osrm-{name}. {_INSTALL}")
        return found

    def profile(self, name: str) -> Path:
        """The script that turns a map's tags into speeds for this kind of vehicle."""
        for folder in _PROFILE_FOLDERS:
            if (script := self.folder / folder / f"{name}.lua").is_file():
                return script.resolve()
        raise InputError(f"The OSRM in {self.folder} came without {name}.lua. {_INSTALL}")


def find_programs() -> Programs:
    """Look in the folder that the setting names, else in the installed package, else on PATH."""
    if setting := os.environ.get(SETTING):
        root = Path(setting).expanduser().absolute()
        folders = [root / "osrm" / "bin", root / "bin", root]
        problem = f"{SETTING} is {setting}, and no osrm-routed is there."
    else:
        package = importlib.util.find_spec("osrm")
        roots = (package and package.submodule_search_locations) or []
        folders = [Path(root) / "bin" for root in roots] + list(map(Path, os.get_exec_path()))
        problem = "--map needs OSRM's executables, and none was found."
    for folder in folders:
        if found := shutil.which("osrm-routed", path=folder):
            return Programs(Path(found).resolve().parent)
    raise InputError(f"{problem} {_INSTALL}")
