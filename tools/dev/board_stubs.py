"""Type-checks the firmware against each MicroPython port's published stubs, in place of CPython's library.

python -m tools.dev.board_stubs [FOLDER]

The stubs are installed in FOLDER on the first run. They show that each name, argument and type exists on
the port. They cannot show which values it takes: the fake `machine` and the installer's tables do that.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

PORTS = ("rp2", "esp32", "stm32")
STUBS_VERSION = "1.29.0.post1"
LIBRARY_STUBS = "micropython-stdlib-stubs==1.29.0.post2"
ROOT = Path(__file__).parents[2]
# CPython has this and MicroPython does not, so it is reported only if the stubs are in force.
CANARY = "import time\n\ntime.monotonic()\n"


def install_stubs(port: str, folder: Path) -> Path:
    target = folder / f"{port}-{STUBS_VERSION}"
    if not (target / "machine.pyi").exists():
        options = ["--quiet", "--disable-pip-version-check", "--target", str(target)]
        packages = [f"micropython-{port}-stubs=={STUBS_VERSION}", LIBRARY_STUBS]
        subprocess.run([sys.executable, "-m", "pip", "install", *options, *packages], check=True)
    return target


def sources_of(port: str) -> list[str]:
    others = (*(other for other in PORTS if other != port), "microbit", "unix")
    paths = sorted((ROOT / "firmware_py").rglob("*.py"))
    return [
        str(path) for path in paths if not (path.parent.name == "boards" and path.stem.startswith(others))
    ]


def findings(port: str, stubs: Path) -> list[str]:
    """mypy's lines about the firmware. The stubs have faults of their own, which are left out."""
    with tempfile.TemporaryDirectory() as scratch:
        canary, config = Path(scratch, "canary.py"), Path(scratch, "mypy.ini")
        canary.write_text(CANARY, encoding="utf-8")
        config.write_text(f"[mypy]\nmypy_path = {stubs}\ncustom_typeshed_dir = {stubs}\n", encoding="utf-8")
        options = ["--config-file", str(config), "--no-site-packages", "--cache-dir", str(stubs / "cache")]
        command = [sys.executable, "-m", "mypy", *options, str(canary), *sources_of(port)]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if "canary.py:3" not in done.stdout:
        return [f"mypy did not use the stubs:\n{done.stdout}{done.stderr}"]
    return [line for line in done.stdout.splitlines() if line.startswith("firmware_py")]


def main(folder: str = ".venv/board-stubs") -> int:
    failed = False
    for port in PORTS:
        found = findings(port, install_stubs(port, Path(folder).resolve()))
        print(f"{port}: {'FAILED' if found else 'the firmware agrees with the stubs'}", *found, sep="\n")
        failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
