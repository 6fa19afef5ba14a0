"""The models of batches, for docs/evidence.md: `python -m benchmarks.validation [PART…] [--cache
DIR]`.

All parts together make about 2,000 simulations.
"""

import argparse
import warnings
from pathlib import Path

from benchmarks.accuracy import law, reach, sketches, transfer
from benchmarks.replays import Replays
from shareability.errors import CappedWarning, ExtrapolationWarning

PARTS = {
    "models": transfer.models,
    "law": law.totals,
    "slots": law.slots,
    "speed": law.speed,
    "same-day": transfer.same_day,
    "bands": transfer.bands,
    "samples": transfer.samples,
    "volumes": reach.volumes,
    "policies": reach.policies,
    "sketch": sketches.leave_one_out,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--cache", type=Path, help="keep the simulations in this folder")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    # The tables measure how far the models can be stretched, so their cautions are expected.
    for category in (ExtrapolationWarning, CappedWarning):
        warnings.simplefilter("ignore", category)
    for part in arguments.parts or PARTS:
        for table in PARTS[part](Replays(arguments.cache)):
            print(table, end="\n\n", flush=True)


if __name__ == "__main__":
    main()
