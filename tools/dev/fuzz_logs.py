"""Fuzzes the log readers: a damaged file must give sound ticks or a clear error, quickly and in little memory.

    python -m tools.dev.fuzz_logs --cases 20000 --seed 1 [--only text,mat] [--keep FOLDER] [LOG...]

Each case is written to the folder before it is read, so one that crashes or hangs the process is left there.
"""

import argparse
import faulthandler
import gzip
import io
import random
import re
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from host_sim.errors import InputError
from host_sim.logs.finding import find_logs
from host_sim.logs.inspection import inspect_log
from host_sim.logs.options import LogOptions
from host_sim.logs.reading import read_ticks
from host_sim.logs.recording import ChannelRequest, TickRequest
from host_sim.tables.reading import read_table

from .log_samples import bit_packed, matlab_7_3, tdms

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "logs"
HANG_S = 20
REQUEST = TickRequest(
    (
        ChannelRequest("n2", "%", (-1.0, 120.0), True, 30_000.0),
        ChannelRequest("t_in", "K", (200.0, 340.0), False),
        ChannelRequest("t_gas", "K", (200.0, 1300.0), True),
    ),
    2.0,
    30.0,
    "n2",
)
_SECONDS = np.arange(60.0)
_N2 = np.interp(_SECONDS, [0, 20, 40, 59], [0, 95, 90, 0]).round(2)
_EGT = 20 + 6 * _N2
_TOKENS = [
    *(
        b"",
        b"*",
        b"nan",
        b"-inf",
        b"1e308",
        b"-1e308",
        b"1e-320",
        b"9" * 400,
        b"9" * 5000,
        b"0",
        b"-1",
        b"1,234",
    ),
    *(
        b'"',
        b",",
        b";",
        b"\t",
        b" ",
        b"\n",
        b"\r",
        b"\x00",
        b"\xff\xfe",
        b"\xef\xbb\xbf",
        b"# ",
        b"\x1b[2J",
        b"sep=;",
    ),
    *(
        b"24:00:00",
        b"99:99",
        b"12:30",
        b"0000-00-00",
        b"9999-12-31T23:59:59Z",
        b"31/02/24",
        b"3155760000",
        b"1e14",
    ),
    *(
        b"time",
        b"date",
        b"n2",
        b"N2_2",
        b"EGT",
        b"EGT L",
        b"engine",
        b"ESN_1",
        b"rpm",
        b"[ms]",
        b"(F)",
        b"[[",
        b"{}",
    ),
    *(b"true", b"[]", b"[0]", b"[1, 99]", "\u0663\u00b2".encode(), b"\xff\xff\xff\x7f"),
]


def _texts() -> dict[str, bytes]:
    def rows(line: Callable[[datetime, float, float], str]) -> str:
        start = datetime(2024, 2, 1, 23, 59, 30)
        return "".join(line(start + timedelta(seconds=t), _N2[t], _EGT[t]) + "\n" for t in range(len(_N2)))

    plain = "".join(f"{t},{n2},288,{egt + 273:.1f}\n" for t, n2, egt in zip(_SECONDS, _N2, _EGT, strict=True))
    garmin = '#airframe_info, log_version="1"\n#yyy-mm-dd, hh:mm:ss, hh:mm, %, deg C\n'
    garmin += "Lcl Date, Lcl Time, UTCOfst, E1 NG, E1 ITT\n , , , 0.0, 20.0\n"
    sparse = "Title\nDATA\nTime,Eng1 N2,Eng1 EGT\n(sec),(%RPM),(degC)\n,NUMBER,NUMBER\n"
    texts = {
        "text-plain": "time [s],n2 [%],t_in [K],t_gas [K]\n" + plain,
        "text-garmin": garmin
        + rows(lambda t, n2, egt: f"{t:%Y-%m-%d, %H:%M:%S}, +01:00, {n2:6.2f}, {egt:6.1f}"),
        "text-sparse": sparse + "".join(f"{t},{_N2[t]},\n{t}.5,*,{_EGT[t]:.0f}\n" for t in range(len(_N2))),
        "text-clock": "Time\tNg %\tITT (C)\n" + rows(lambda t, n2, egt: f"{t:%I:%M:%S %p}\t{n2}\t{egt:.0f}"),
        "text-dated": "Date;N2 %;EGT °C\n" + rows(lambda t, n2, egt: f"{t:%d/%m/%y %H:%M:%S};{n2};{egt:.0f}"),
        "text-joined": "time [s],n2 [%],t_in [K],t_gas [K]\n"
        + plain
        + "t [s],N2 %,TAT [C],EGT [C]\n"
        + plain,
        "text-labelled": "hh,mm,ss,Engine,Flight,Frame,N2 %,EGT [C]\n"
        + rows(lambda t, n2, egt: f"{t:%H,%M,%S},{t.second % 2},{t.day},{t.second},{n2},{egt:.0f}"),
        "text-spaced": "time [s] n2 [%] t_in [K] t_gas [K]\n" + plain.replace(",", "  "),
    }
    encoded = {name: text.encode("cp1252") for name, text in texts.items()}
    return encoded | {"text-wide": texts["text-dated"].replace(".", ",").encode("utf-16")}


def _written(write: Callable[[io.BytesIO], object]) -> bytes:
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def _write_zip(file: io.BytesIO) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name in ("text-plain", "text-garmin"):
            archive.writestr(zipfile.ZipInfo(f"{name}.csv"), _texts()[name], zipfile.ZIP_DEFLATED)


def _write_hdf5(file: io.BytesIO) -> None:
    import h5py

    with h5py.File(file, "w") as hdf5:
        for name, unit, values in (("Eng (1) N2", "%", _N2), ("Eng (1) Gas Temp", "C", _EGT)):
            group = hdf5.create_group(f"series/{name}")
            group.attrs.update(frequency=1.0, supf_offset=0.25, units=np.bytes_(unit))
            group["data"], group["mask"] = values, _SECONDS == 30


def seed_files() -> dict[str, bytes]:
    """A small valid file of each kind."""
    import polars as pl
    from scipy.io import savemat

    structs = {
        "N2_1": {"data": _N2, "Rate": 1, "Units": "%"},
        "EGT_1": {"data": _EGT, "Rate": 1, "Units": "DEG"},
    }
    frame = pl.DataFrame({"time": _SECONDS, "N2_1": _N2, "EGT_1": _EGT})
    channels = (("Time", "s", _SECONDS), ("N2", "%", _N2), ("EGT", "C", _EGT))
    undated = b"MATLAB 5.0 MAT-file".ljust(116)
    return _texts() | {
        "gzip": gzip.compress(_texts()["text-plain"], mtime=0),
        "zip": _written(_write_zip),
        "mat": undated + _written(lambda file: savemat(file, structs))[116:],
        "mat-packed": undated + _written(lambda file: savemat(file, structs, do_compression=True))[116:],
        "parquet": _written(frame.write_parquet),
        "hdf5": _written(_write_hdf5),
        "mat-7.3": matlab_7_3(structs),
        "tdms-waves": tdms(
            ("Rig", name, v, {"unit_string": u, "wf_increment": 1.0}) for name, u, v in channels[1:]
        ),
        "tdms-table": tdms(("Rig", name, v, {"unit_string": u}) for name, u, v in channels),
        "xlsx": _written(frame.rename({"EGT_1": "EGT_1 [C]"}).write_excel),
        "xlsx-cells": _written(frame.rename({"EGT_1": "EGT_1 [C]"}).write_excel),
        "arinc-packed": bit_packed(
            np.frombuffer((EXAMPLES / "recorder.dat").read_bytes()[: 128 * 60], "<u2"), 3
        ),
        "arinc": (EXAMPLES / "recorder.dat").read_bytes()[: 128 * 60],
        "frame-map": (EXAMPLES / "frame_map.toml").read_bytes(),
        "mapping": (EXAMPLES / "test_cell.toml").read_bytes(),
    }


def mutated(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        # The head of a file holds most of its structure.
        at = chance.randrange(min(len(data), chance.choice((200, 1 << 30))) + 1)
        end = at + chance.choice((1, 2, 4, 30, 500))
        word = re.compile(rb"[\w.:/-]+").search(data, at)
        token = chance.choice(_TOKENS)
        data = chance.choice(
            (
                data[:at] + chance.randbytes(1) + data[at + 1 :],
                data[:at] + chance.randbytes(end - at) + data[end:],
                data[:at] + token + data[at + len(token) :],
                data[:at] + token + data[at:],
                data[: word.start()] + token + data[word.end() :] if word else token,
                data[:at] + data[end:],
                data[:end] + data[at:],
                data[at:] + data[:at] if chance.random() < 0.3 else data[:at],
            )
        )
    return data


def _repacked(workbook: bytes, chance: random.Random) -> bytes:
    """Damage within a sound zip file gets past its checksums."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), chance) if "sheet1.xml" in name else old.read(name))
    return file.getvalue()


def _check_ticks(path: Path, options: LogOptions) -> None:
    for engine in read_ticks(path, REQUEST, options).engines:
        next_tick = 0
        for stretch in engine.stretches:
            rows = [row for row in stretch.samples if row is not None]
            assert stretch.samples[0] is not None and stretch.samples[2] is not None, (
                "a required channel is absent"
            )
            assert all(row.dtype == np.float64 and row.flags.c_contiguous for row in rows), "an unfit array"
            assert {len(row) for row in rows} == {len(rows[0])} != {0}, "channels of unequal length"
            assert stretch.first_tick >= next_tick, "stretches overlap"
            next_tick = stretch.first_tick + len(rows[0])


def _check_table(path: Path, options: LogOptions) -> None:
    table = read_table(path)
    assert all(len(table.numbers(index)) == len(table.lines) for index in range(len(table.names)))


def try_case(kind: str, path: Path) -> str:
    """ "read" or "refused". Anything else that happens is a fault, and is raised."""
    log, options = {
        "frame-map": (EXAMPLES / "recorder.dat", LogOptions(frame_map=path)),
        "mapping": (EXAMPLES / "test_cell.csv", LogOptions(mapping=path)),
        "arinc": (path, LogOptions(frame_map=EXAMPLES / "frame_map.toml")),
    }.get(kind.removesuffix("-packed"), (path, LogOptions()))
    outcome = "read"
    for each in find_logs([log]):
        checks: list[Callable[[Path, LogOptions], object]] = [_check_ticks, inspect_log]
        for check in checks + [_check_table] * kind.startswith(("text", "xlsx")):
            try:
                check(each, options)
            except InputError as error:
                named = str(error).startswith((str(log), str(path.parent)))
                assert named and len(str(error)) < 3000 and "\n" not in str(error), (
                    f"an unclear message: {error}"
                )
                outcome = "refused" if check is _check_ticks else outcome
    return outcome


def cases(seeds: dict[str, bytes], count: int, seed: int, folder: Path) -> Iterator[tuple[str, Path]]:
    chance = random.Random(seed)
    for number in range(count):
        kind = list(seeds)[number % len(seeds)]
        path = folder / f"case-{seed}-{number}.{kind}"
        path.write_bytes((_repacked if kind == "xlsx-cells" else mutated)(seeds[kind], chance))
        yield kind, path


def main() -> None:
    import resource

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("logs", nargs="*", type=Path, help="more files to start from")
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="the kinds of file to try, or their first letters")
    parser.add_argument("--keep", type=Path, help="the folder for failing cases")
    arguments = parser.parse_args()
    seeds = {
        kind: data for kind, data in seed_files().items() if kind.startswith(tuple(arguments.only.split(",")))
    }
    seeds |= {path.name: path.read_bytes() for path in arguments.logs}
    folder = arguments.keep or Path(tempfile.mkdtemp(prefix="fuzz-logs-"))
    folder.mkdir(exist_ok=True)
    print(f"Failing cases stay in {folder}", flush=True)
    outcomes: Counter[str] = Counter()
    slowest_s = 0.0
    for kind, path in cases(seeds, arguments.cases, arguments.seed, folder):
        faulthandler.dump_traceback_later(HANG_S, exit=True)
        start = time.perf_counter()
        try:
            outcomes[try_case(kind, path)] += 1
            path.unlink()
        except Exception:
            outcomes["failed"] += 1
            print(path, traceback.format_exc(limit=-2), sep="\n", flush=True)
        slowest_s = max(slowest_s, time.perf_counter() - start)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{dict(outcomes)}; slowest case {slowest_s:.2f} s; peak memory {peak_mb:.0f} MB")
    sys.exit(1 if outcomes["failed"] else 0)


if __name__ == "__main__":
    main()
