"""The chain's machine code, in two halves so that two cores can compile it.

Run as a program, this compiles the front half into the cache.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from host_sim.compiled.cache import cached
from host_sim.compiled.machine_code import MachineCode
from host_sim.cores import usable_cores


def front(build: str) -> MachineCode:
    return cached(f"{build}-front", lambda: _compiled(f"{build}_front"))


def back(build: str) -> MachineCode:
    """Ask for this first, so that the front is compiled meanwhile."""

    def with_help() -> MachineCode:
        with _helper(build):
            return _compiled(f"{build}_back")

    return cached(f"{build}-back", with_help)


def _compiled(name: str) -> MachineCode:
    from host_sim.compiled import entry  # the only road to numba

    return entry.build(name)


@contextmanager
def _helper(build: str) -> Iterator[None]:
    """It may fail in any way, since `front` compiles what it does not find."""
    process = None
    if usable_cores() > 1 and sys.executable and not getattr(sys, "frozen", False):
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, build],  # -P keeps the working folder off the path
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    try:
        yield
    except BaseException:
        if process:
            process.kill()
        raise
    finally:
        if process:
            process.wait()


if __name__ == "__main__":
    front(sys.argv[1])
    os._exit(0)  # freeing numba's objects would keep the parent waiting
