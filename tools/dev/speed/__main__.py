"""python -m tools.dev.speed [--model M] [arrays] [counting] [folders]; needs Linux and `pip install ".[peers]"`."""

import argparse
import os
import sys
from collections.abc import Iterator

import lifemeter

from .timing import Ratio

PARTS = ("arrays", "counting", "folders")


def _measure(parts: list[str], model_name: str) -> Iterator[Ratio]:
    model, cores = lifemeter.load_model(model_name), os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    if "arrays" in parts:
        from . import arrays

        yield from arrays.measure(model)
    if "counting" in parts:
        from . import counting

        yield from counting.measure(model)
    os.sched_setaffinity(0, cores)
    if "folders" in parts:
        from . import folders

        yield from folders.measure(model, model_name)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument(
        "--model", default="regional-turbofan", help="one whose points all follow Manson's law"
    )
    options = parser.parse_args()
    if set(options.parts) - set(PARTS):
        parser.error(f"choose from {', '.join(PARTS)}")
    missed = False
    for ratio in _measure(options.parts or list(PARTS), options.model):
        print(ratio, flush=True)
        missed |= not ratio.reached
    return int(missed)


sys.exit(main())
