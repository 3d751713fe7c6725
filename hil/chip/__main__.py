"""`python -m hil.chip`: the firmware on the emulated chip, with its serial line on stdin and stdout.

Killing the process and starting it again on the same storage folder is a power cut.
"""

import argparse
import math
import sys
from pathlib import Path

from hil.chip.errors import ChipError, missing
from host_sim.errors import InputError


def _seconds(text: str) -> float:
    if not 0.0 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError("give 0 or more seconds")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m hil.chip", description=__doc__)
    add = parser.add_argument
    add("--storage", type=Path, required=True, metavar="DIR", help="keeps the chip's flash")
    add("--firmware", type=Path, metavar="DIR", help="a copy of firmware_py to run in its place")
    add("--stats", type=Path, metavar="FILE", help="keep instruction and heap figures in this JSON file")
    add("--realtime", action="store_true", help="hold the chip's clock to the wall's")
    add("--write-seconds", type=_seconds, default=0.0, metavar="S", help="slow flash: added to each write")
    return parser


def main() -> int:
    options = _parser().parse_args()
    if reason := missing():
        print(reason, file=sys.stderr)
        return 2
    from hil.chip.process import serve

    try:
        serve(options.storage, options.firmware, options.stats, options.realtime, options.write_seconds)
    except (ChipError, InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 1 if isinstance(error, ChipError) else 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
