"""python -m tools.dev.speed [--model M] [arrays] [counting] [folders]

It needs Linux and the `dev` extra. The counting rows need the `peers` extra too, and are left out without it.
"""

import argparse
import importlib.util
import os
import sys
from collections.abc import Iterator

import lifemeter

from .timing import Ratio

PARTS = ("arrays", "counting", "folders")


def _measure(parts: list[str], model_name: str | None) -> Iterator[Ratio]:
    model, cores = lifemeter.load_model(model_name or "four-point"), os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    if "arrays" in parts:
        from . import arrays

        yield from arrays.measure(model)
    if "counting" in parts and not importlib.util.find_spec("rfcnt"):
        print('counting: left out; it needs pip install ".[peers]"')
    elif "counting" in parts:
        from . import counting

        yield from counting.measure(model)
    os.sched_setaffinity(0, cores)
    if "folders" in parts:
        from . import folders

        model_name = model_name or "regional-turbofan"
        yield from folders.measure(lifemeter.load_model(model_name), model_name)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument(
        "--model", help="in place of four-point, and of regional-turbofan for the folders; on Manson's law"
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
