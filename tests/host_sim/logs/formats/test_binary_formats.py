import io
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.io import savemat

from firmware_py.core.samples import MISSING
from tests.host_sim.logs.ground_run import (
    DELIVERY,
    EGT_C,
    GAS,
    INLET,
    N2,
    SECONDS,
    SPEED,
    assert_is_the_run,
    request,
    samples,
    warned,
)

START = datetime(2003, 6, 30, 23, 59, 0, tzinfo=UTC)


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def dashlink_parameters(garbage_from=110):
    """Name: (data, rate, unit). The clock moves in steps of 6 s, and ends in garbage."""
    clock = [START + timedelta(seconds=int(t - t % 6)) for t in SECONDS]
    parameters = {
        "N2_1": (np.repeat(N2, 4), 4, "%RPM"),
        "EGT_1": (np.repeat(EGT_C, 4), 4, "DEG"),
        "TAT": ((SECONDS // 60 - 5).astype(np.int16), 1, "DEG"),
        "PS": (np.full(240, 29.1), 2, "IN"),
        "ESN_1": (np.r_[[4321] * 29, 65535].astype(np.uint16), 0.25, "UNITS"),
    }
    words = ("DATE_YEAR", "DATE_MONTH", "DATE_DAY", "GMT_HOUR", "GMT_MINUTE", "GMT_SEC")
    for place, name in enumerate(words):
        values = np.array([time.timetuple()[place] for time in clock], np.uint8 if place else np.uint16)
        values[garbage_from:] = 165
        parameters[name] = (values, 1, "")
    return parameters


def dashlink_mat(parameters, **options):
    structs = {
        name: {"data": d[:, None], "Rate": rate, "Units": unit}
        for name, (d, rate, unit) in parameters.items()
    }
    return written(lambda file: savemat(file, structs, **options))


def dashlink_parquet(parameters):
    columns = {"time": np.arange(120 * 16) / 16}
    for name, (data, rate, _) in parameters.items():
        columns[name] = np.full(120 * 16, np.nan)
        columns[name][:: int(16 / rate)] = data
    return written(pl.DataFrame(columns, nan_to_null=True).write_parquet)


@pytest.mark.parametrize(
    "write",
    [
        dashlink_mat,
        lambda parameters: dashlink_mat(parameters, do_compression=True),
        lambda parameters: dashlink_mat(
            {f"VAR_{n}": (N2, 1, "V") for n in range(50)} | parameters, do_compression=True
        ),
        dashlink_parquet,
    ],
)
def test_dashlink(read, write):
    log = read(write(dashlink_parameters()), request(SPEED, GAS, INLET, DELIVERY))
    assert_is_the_run(log)
    _, _, t_in, p_comp = samples(log)
    assert t_in[[0, -1]].tolist() == [268.15, 269.15] and p_comp is None
    assert (log.engines[0].serial, log.started_at) == ("4321", START)
    assert warned(log, "'EGT_1' as C")


def test_a_clock_and_serial_that_are_mostly_garbage_are_not_given(read):
    parameters = dashlink_parameters(garbage_from=40) | {"ESN_1": (np.arange(30), 0.25, "")}
    log = read(dashlink_mat(parameters))
    assert (log.engines[0].serial, log.started_at) == (None, None)


@pytest.mark.parametrize("rate", [0, -1, np.nan, 1e-5])
def test_an_impossible_rate(read, rate):
    message = read.refusal(dashlink_mat(dashlink_parameters() | {"N2_1": (np.tile(N2, 10), rate, "%")}))
    assert "cannot be" in message or "limit of 1,000 days" in message


def test_a_matlab_file_of_vectors(read):
    vectors = {
        "time_s": SECONDS,
        "N2_pct": N2,
        "EGT_C": EGT_C,
        "notes": np.array(["a", 1], object),
        "gain": [1, 2],
    }
    assert_is_the_run(read(written(lambda file: savemat(file, vectors))))


@pytest.mark.parametrize(
    ("times", "started_at"),
    [
        ([START + timedelta(seconds=int(t)) for t in SECONDS], START),
        ([(START + timedelta(seconds=int(t))).isoformat() for t in SECONDS], START),
        ([(START + timedelta(seconds=int(t))).time() for t in SECONDS], None),
        ([timedelta(seconds=int(t)) for t in SECONDS], None),
    ],
)
def test_parquet_times(read, times, started_at):
    log = read(written(pl.DataFrame({"time": times, "N2 [%]": N2, "EGT [C]": map(str, EGT_C)}).write_parquet))
    assert_is_the_run(log)
    assert log.started_at == started_at


def hdf5(change=lambda file: None):
    h5py = pytest.importorskip("h5py")

    def write(stream):
        with h5py.File(stream, "w") as file:
            file.attrs["start_timestamp"] = np.int32(START.timestamp())
            masked = (SECONDS >= 60) & (SECONDS < 64)
            speed, gas = (file.create_group(f"series/Eng (2) {name}") for name in ("N2", "Gas Temp"))
            speed["data"], speed["mask"] = np.where(masked, 0, N2), masked
            speed.attrs.update(frequency=1.0, supf_offset=0.0, units=np.bytes_("%"))
            gas["data"], gas["mask"] = EGT_C[::2], False
            gas.attrs.update(frequency=0.5, supf_offset=0.75, units="C")
            change(file)

    return written(write)


def test_hdf5_masks_rates_and_offsets(read):
    log = read(hdf5())
    n2, t_gas = samples(log)
    np.testing.assert_array_equal(n2, np.r_[N2[:60], [MISSING] * 4, N2[64:]])
    np.testing.assert_allclose(t_gas, np.r_[MISSING, np.repeat(EGT_C[::2] + 273.15, 2)[:-1]])
    assert (log.engines[0].engine, log.started_at) == ("2", START)


def test_hdf5_data_in_another_file_is_not_followed(read, tmp_path):
    N2.tofile(tmp_path / "other")

    def point_outside(file):
        del file["series/Eng (2) N2/data"]
        file.create_dataset(
            "series/Eng (2) N2/data", (120,), "f8", external=[(str(tmp_path / "other"), 0, 960)]
        )

    assert "within the file" in read.refusal(hdf5(point_outside))


def test_hdf5_that_claims_a_huge_size(read):
    def inflate(file):
        del file["series/Eng (2) N2/data"]
        file.create_dataset("series/Eng (2) N2/data", (10**11,), "f8", chunks=(1024,))

    assert "over the limit" in read.refusal(hdf5(inflate))


def test_hdf5_of_another_layout(read):
    assert "no /series group" in read.refusal(hdf5(lambda file: file.move("series", "other")))


@pytest.mark.parametrize(
    "write",
    [hdf5, lambda: dashlink_mat(dashlink_parameters()), lambda: dashlink_parquet(dashlink_parameters())],
)
def test_a_cut_file_is_an_error_and_not_a_shorter_flight(read, write):
    assert "damaged or cut short" in read.refusal(write()[:-200])


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook file is damaged"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + bytes(400), "MATLAB file is damaged"),
        (np.random.default_rng(1).bytes(5000), "not a log in a known format"),
    ],
    ids=["xls", "lfs", "mat 7.3", "noise"],
)
def test_other_formats_say_what_to_do(read, content, cure):
    assert cure in read.refusal(content)
