"""Record what a release promises. In a checkout of it, run

    python -m tests.released.record tests/released/COMMIT

and add the commit to `releases.py`. A file that is already there is never written again.
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

from tests.released import interface, outputs


def lines(record):
    """JSON with a line for each name, so that it can be searched."""
    parts = (
        f"{json.dumps(title)}: "
        + (
            "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
            if isinstance(part, dict)
            else json.dumps(part)
        )
        for title, part in record.items()
    )
    return "{" + ",\n".join(parts) + "}\n"


def record(folder):
    texts = {}
    if not (folder / "interface.json").exists():
        names = {"python": interface.python_names(), "flags": interface.flags()}
        texts["interface.json"] = lines(names)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        found, refused = outputs.written(outputs.COMMANDS)
        texts["outputs.json"] = lines(found)
        texts["study.json"] = Path("study/study.json").read_text(encoding="utf-8")
        texts["city.json"] = Path("study/city.json").read_text(encoding="utf-8")
    print("Not in this release:", *refused, sep="\n  ")
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        if not (folder / name).exists():
            (folder / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
