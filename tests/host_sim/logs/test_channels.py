from dataclasses import replace

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.logs.channels.names import channel_of, match_name
from host_sim.logs.options import LogOptions
from host_sim.logs.reading import read_ticks
from host_sim.logs.recording import ChannelRequest
from host_sim.tables.headings import parse_headings
from tests.host_sim.logs.ground_run import (
    DELIVERY,
    EGT_C,
    GAS,
    HEADER,
    INLET,
    N2,
    SECONDS,
    SPEED,
    assert_is_the_run,
    csv_text,
    request,
    samples,
    warned,
)

ZEROS = np.zeros(120)
P3_KPA = (101 + 0.0013 * N2**3).round(1)


def named(header, *columns):
    return csv_text(f"time [s],{header}", SECONDS, *columns)


@pytest.mark.parametrize(
    ("text", "channel", "engine", "unit"),
    [
        ("N2 %", "n2", None, "%"),
        ("Ng(%)", "n2", None, "%"),
        ("N21_pct", "n2", "1", "pct"),
        ("N12", "n1", "2", None),
        ("N2_4", "n2", "4", None),
        ("E2 NG", "n2", "2", None),
        ("Eng (1) Gas Temp", "t_gas", "1", None),
        ("ENG2_EGT [deg C]", "t_gas", "2", "deg C"),
        ("EGT [C] #2", "t_gas", "2", "C"),
        ("ITT (2)", "t_gas", "2", None),
        ("No. 3 Engine N2", "n2", "3", None),
        ("Left ITT, °F", "t_gas", "left", "°F"),
        ("Exhaust Gas Temperature (K)", "t_gas", None, "K"),
        ("N2 (Core Speed) [%]", "n2", None, "%"),
        ("egtDegC", "t_gas", None, "DegC"),
        ("T Gas", "t_gas", None, None),
        ("TT2 (C)", "t_in", None, "C"),
        ("PS3_1_psi", "p_comp", "1", "psi"),
        ("PT2 PSI", "p_in", None, "PSI"),
        ("E1 Torq", "torque", "1", None),
    ],
)
def test_usual_spellings(text, channel, engine, unit):
    (heading,) = parse_headings([text])
    assert (channel_of(heading.name), match_name(heading.name, channel).engine, heading.unit) == (
        channel,
        engine,
        unit,
    )


@pytest.mark.parametrize(
    "text",
    [
        "Bld Px PSI",
        "PS",
        "N1C",
        "N1T",
        "APU N1",
        "APU EGT",
        "Eng1 N1 Cmd",
        "E1 EGT3",
        "E1 RPM",
        "T24",
        "N2 Vib",
        "Oil Temp (F)",
    ],
)
def test_lookalikes_are_no_channel(text):
    assert channel_of(parse_headings([text])[0].name) is None


@pytest.mark.parametrize(
    "header",
    [
        "time [s],N2_1 [%],EGT_1 [C],N2_2 [%],EGT_2 [C]",
        "time,N2 L,EGT L,N2 R,EGT R\ns,%,C,%,C",
        "time [s],N2 L [%],EGT L [C],N2 R [%],EGT R [C]",
        ",Engine 1,,Engine 2,\ntime [s],N2 [%],EGT [C],N2 [%],EGT [C]",
    ],
)
def test_two_engines_keep_their_own_columns(read, header):
    log = read(csv_text(header, SECONDS, N2 * 0.9, EGT_C - 9, N2, EGT_C))
    assert [engine.engine for engine in log.engines] == ["1", "2"]
    np.testing.assert_allclose(samples(log)[0], N2 * 0.9)
    assert_is_the_run(log, 1)


def test_engines_share_the_air_but_not_the_gas(read):
    text = named("N2_1 [%],N2_2 [%],EGT [C],TAT [C]", N2, N2, EGT_C, ZEROS + 15)
    assert "engine 2: no column for t_gas" in read.refusal(text)
    log = read(text, request(SPEED, INLET))
    assert [samples(log, engine)[1][0] for engine in (0, 1)] == [288.15, 288.15]


def test_one_bad_engine_can_be_skipped(read):
    text = named("N2_1 [%],EGT_1 [C],N2_2 [%],EGT_2 [C]", N2, [""] * 120, N2, EGT_C)
    assert "--skip-engine 1" in read.refusal(text)
    log = read(text, skip_engines=("1",))
    assert [engine.engine for engine in log.engines] == ["2"]
    assert_is_the_run(log)


@pytest.mark.parametrize(
    ("header", "choice"),
    [("ITT [C],EGT [C]", "egt"), ("EGT1 [C],EGT2 [C]", "EGT2 [C]"), ("EGT [C],EGT [C]", "#4")],
)
def test_rival_columns_need_the_option(read, header, choice):
    text = named(f"N2 [%],{header}", N2, EGT_C + 100, EGT_C)
    assert "--column 't_gas=" in read.refusal(text)
    assert_is_the_run(read(text, columns=(("t_gas", choice),)))


def test_a_blank_or_equal_column_is_no_rival(read):
    assert_is_the_run(read(named("NG [%],N2 [%],ITT [C],EGT [C]", [""] * 120, N2, EGT_C, EGT_C)))


def test_an_absent_channel(read):
    assert "no column for t_gas among 'time [s]', 'N2 [%]'" in read.refusal(named("N2 [%]", N2))
    log = read(csv_text(), request(SPEED, GAS, DELIVERY))
    assert samples(log)[2] is None and log.warnings == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": (("n2", "N3 [%]"),)}, "did you mean 'N2 [%]'"),
        ({"units": (("tgass", "F"),)}, "'tgass', which is no channel"),
        ({"units": (("t_gas", "psi"),)}, "cannot be converted to K"),
        ({"skip_engines": ("1",)}, "leaves none"),
    ],
)
def test_a_wrong_option_is_not_ignored(read, options, message):
    assert message in read.refusal(csv_text(), **options)


@pytest.mark.parametrize(
    "options",
    [{"rate_hz": 0.0}, {"rate_hz": np.nan}, {"encoding": "hex"}, {"separator": ";;"}, {"date_order": "dym"}],
)
def test_impossible_options(options):
    with pytest.raises(InputError):
        LogOptions(**options)


def test_a_channel_that_only_the_model_knows(read):
    wanted = request(SPEED, ChannelRequest("fuel_flow", "kg/h", (0.0, 900.0), True))
    np.testing.assert_array_equal(
        samples(read(named("N2 [%],Fuel Flow (KG/H)", N2, N2 * 3), wanted))[1], N2 * 3
    )
    assert "'pph', which cannot be converted" in read.refusal(named("N2 [%],Fuel Flow (pph)", N2, N2), wanted)


def test_a_temperature_without_a_unit_is_not_guessed(read):
    text = named("N2 [%],EGT", N2, EGT_C * 1.8 + 32)
    assert "--unit t_gas=" in read.refusal(text)
    assert_is_the_run(read(text, units=(("EGT", "F"),)))


def test_the_models_own_names_take_its_units_with_a_warning(read):
    log = read(named("n2,t_gas", N2, EGT_C + 273.15))
    assert_is_the_run(log)
    assert warned(log, "'t_gas' as K")


@pytest.mark.parametrize("header", ["n2,t_gas", "N2 [%],EGT [K]"])
def test_celsius_does_not_pass_for_kelvin(read, header):
    assert "--unit t_gas=C" in read.refusal(named(header, N2, EGT_C))


def test_celsius_labelled_as_fahrenheit_is_too_cool_for_the_speed(read):
    assert warned(read(named("N2 [%],EGT [F]", N2, EGT_C)), "stays below 650 K at high power")


def test_a_pressure_in_the_wrong_unit(read):
    wanted, header = request(SPEED, DELIVERY), "N2 [%],P3 [kPa]"
    assert "--unit p_comp=Pa" in read.refusal(named(header, N2, P3_KPA * 1000), wanted)
    assert warned(read(named(header, N2, P3_KPA / 6.895), wanted), "--unit p_comp=psi")


def test_rpm_needs_the_models_full_speed(read):
    text = named("N2 [rpm],EGT [C]", N2 * 300, EGT_C)
    assert "full_speed_rpm" in read.refusal(text)
    assert_is_the_run(read(text, request(replace(SPEED, full_speed_rpm=30_000), GAS)))
    assert warned(read(text, request(replace(SPEED, full_speed_rpm=300_000), GAS)), "full_speed_rpm")


@pytest.mark.parametrize(
    "wanted", [request(), request(SPEED), request(replace(SPEED, full_speed_rpm=30_000), GAS)]
)
def test_fractions_are_not_an_engine_at_rest(read, wanted):
    fractions = N2 / 100
    fractions[60] = 80.0
    assert "--unit n2=fraction" in read.refusal(csv_text(HEADER, SECONDS, fractions, EGT_C), wanted)


@pytest.mark.parametrize("n2", [ZEROS, ZEROS + 0.6 + 0.1 * (SECONDS % 3)])
def test_an_engine_that_never_ran_is_no_fault(read, n2):
    log = read(csv_text(HEADER, SECONDS, n2, ZEROS + 14))
    np.testing.assert_array_equal(samples(log)[0], n2)
    assert log.warnings == ()


@pytest.mark.parametrize(
    ("n2", "egt", "channel"),
    [
        (ZEROS, EGT_C, "n2"),
        (ZEROS + 58, EGT_C, "n2"),
        (N2, ZEROS, "t_gas"),
        (N2, ZEROS + 500, "t_gas"),
        (N2, 14 + SECONDS % 3, "t_gas"),
        (N2, ZEROS - 9999, "t_gas"),
    ],
)
def test_a_dead_channel_is_refused_unless_trusted(read, n2, egt, channel):
    text = csv_text(HEADER, SECONDS, n2, egt)
    message = read.refusal(text)
    assert f"{channel} (column" in message and "looks dead" in message and f"--trust {channel}" in message
    np.testing.assert_array_equal(samples(read(text, trusted=(channel,)))[0], n2)


def test_a_steady_run_is_not_dead(read):
    assert (
        read(
            named("N2 [%],EGT [C],TAT [C]", ZEROS + 95, ZEROS + 600, ZEROS + 15), request(SPEED, GAS, INLET)
        ).warnings
        == ()
    )


@pytest.mark.parametrize(
    ("cells", "cause"), [([""] * 120, "is blank"), (ZEROS, "looks dead"), (["OFF"] * 120, "'OFF'")]
)
def test_an_optional_channel_without_data_takes_its_fallback(read, cells, cause):
    log = read(named("N2 [%],P3 [kPa]", N2, cells), request(SPEED, DELIVERY))
    assert samples(log)[1] is None
    assert warned(log, "p_comp takes its fallback") and warned(log, cause)


def test_a_gas_temperature_at_the_end_of_its_range(read):
    n2 = np.r_[N2[:60], 97 + 0.1 * (np.arange(100) % 3), N2[80:]]
    text = csv_text(HEADER, range(200), n2, np.minimum(np.r_[EGT_C[:60], [645] * 100, EGT_C[80:]], 600))
    assert read(text).engines[0].suspect == ("t_gas",)
    trusted = read(text, trusted=("EGT",)).engines[0]
    assert (trusted.suspect, trusted.trusted) == ((), ("t_gas",))


@pytest.mark.parametrize(
    ("step", "advice"), [(1 / 86400, "time=days"), (1 / 120, "time=min"), (500, "time=ms")]
)
def test_the_advice_on_a_time_s_unit_follows_from_its_step(read, step, advice):
    with pytest.raises(InputError, match=advice):
        read(csv_text("time,N2 [%],EGT [C]", step * np.arange(120), N2, EGT_C))


def test_a_mapping_file_with_options_on_top(read, tmp_path):
    mapping = tmp_path / "rig.toml"
    mapping.write_text(
        'rate_hz = 1\n[columns]\n"n2:2" = "A"\n"t_gas:2" = "B"\n[units]\nn2 = "%"\nt_gas = "F"\n', "utf-16"
    )
    log = read(csv_text("A,B", N2, EGT_C), mapping=mapping, units=(("t_gas", "C"),))
    assert_is_the_run(log)
    assert log.engines[0].engine == "2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rate = 2", "did you mean rate_hz"),
        ("rate_hz = true", "must be a number"),
        ("[units]\nn2 = 3", "n2 must be text"),
        ("format = 2", "reads format = 1"),
        ("[columns", "not a valid TOML"),
    ],
)
def test_a_bad_mapping_file(read, tmp_path, text, message):
    (tmp_path / "rig.toml").write_text(text)
    with pytest.raises(InputError, match=f"rig.toml: .*{message}"):
        read(csv_text(), mapping=tmp_path / "rig.toml")


@pytest.mark.parametrize(
    ("cell", "serial"), [("00417", "00417"), ("PCE-RB0123", "PCE-RB0123"), ("902.0", "902"), ("0", None)]
)
def test_a_serial_is_text(read_text, cell, serial):
    log = read_text(csv_text(f"{HEADER},ESN", SECONDS, N2, EGT_C, [cell] * len(N2)))
    assert log.engines[0].serial == serial


def test_bytes_in_memory_and_extra_columns():
    rim = [500 + second if second % 10 == 0 else "" for second in SECONDS]
    content = csv_text(f"{HEADER},Rim [K]", SECONDS + 70, N2, EGT_C, rim).encode()
    log = read_ticks("no such file", request(), content=content, extra=["rim"])
    assert_is_the_run(log)
    found = log.extra["rim"]
    assert (log.clock_start_s, found.unit, found.times_s[3], found.values[3]) == (70, "K", 30, 530)


@pytest.mark.parametrize(
    ("header", "engines"),
    [
        ("time [s],N2_0 [%],EGT_0 [C],N2_1 [%],EGT_1 [C]", "01"),
        ("time [s],N2[0] [%],EGT[0] [C],N2[1] [%],EGT[1] [C]", "01"),
        ("time [s],LeftN2 [%],LeftEGT [C],RightN2 [%],RightEGT [C]", "12"),
        ("time [s],Port N2 [%],Port EGT [C],Stbd N2 [%],Stbd EGT [C]", "12"),
        ('"_totl,_time","N2__1,_pcnt","ITT_1,__deg","N2__2,_pcnt","ITT_2,_degC"', "12"),
        (
            "sim/time/total_running_time_sec,sim/flightmodel/engine/ENGN_N2_[0],sim/flightmodel/engine/ENGN_EGT_c[0],"
            "sim/cockpit2/engine/indicators/N2_percent[1],sim/cockpit2/engine/indicators/EGT_deg_cel[1]",
            "12",
        ),
        ("time [s],TURB ENG N2:1,TURB ENG ITT:1 (celsius),TURB ENG N2:2,TURB ENG ITT:2 (celsius)", "12"),
    ],
)
def test_engines_from_zero_by_side_and_from_simulators(read, header, engines):
    log = read(csv_text(header, SECONDS, N2 * 0.9, EGT_C - 9, N2, EGT_C))
    assert "".join(engine.engine for engine in log.engines) == engines
    assert_is_the_run(log, 1)


def test_x_plane_s_own_file(read_text):
    head = "   _real,_time |   _totl,_time |   N1__1,_pcnt |   N2__1,_pcnt |   EGT_1,__deg | \n"
    rows = (
        f"{t + 9:14.5f} |{t:14.5f} |{N2[t] / 2:14.5f} |{N2[t]:14.5f} |{EGT_C[t]:14.5f} | \n" for t in SECONDS
    )
    log = read_text(head + "".join(rows))
    assert_is_the_run(log)
    assert warned(log, "X-Plane gives C or F")


def test_thousands_of_rpm(read):
    wanted = request(replace(SPEED, full_speed_rpm=40_000), GAS)
    assert_is_the_run(read(named("N2 [krpm],EGT [C]", N2 * 0.4, EGT_C), wanted))


@pytest.mark.parametrize("rows", [slice(None), slice(45, 85)])
def test_a_helicopter_s_n2_is_no_gas_generator(read, rows):
    ng = np.where((SECONDS > 60) & (SECONDS < 75), N2 - 14, N2)[rows]
    governed = np.where(ng > 70, 100.0, ng * 0.6)
    text = csv_text("time [s],N1 [%],N2 [%],TOT [C]", SECONDS[rows], ng, governed, EGT_C[rows])
    log = read(text)
    np.testing.assert_array_equal(samples(log)[0], ng)
    assert warned(log, "governed power turbine")
    np.testing.assert_array_equal(samples(read(text, columns={"n2": "N2"}))[0], governed)


def test_a_fan_is_no_gas_generator_but_beside_a_rotor_the_user_must_say(read):
    fan = (N2**2 / 100).round(1)
    assert read(named("N1 [%],N2 [%],EGT [C]", fan, N2, EGT_C)).warnings == ()
    assert "--column 'n2=N1 [%]'" in read.refusal(named("N1 [%],N2 [%],NR [%],EGT [C]", fan, N2, N2, EGT_C))
    assert "power turbine" in read.refusal(named("N2 [%],NR [%],EGT [C]", N2, N2, EGT_C))


def test_a_steady_n2_beside_a_torque_may_be_a_helicopter_s(read):
    steady = np.sin(SECONDS / 9)
    text = named("N1 [%],N2 [%],TQ [N m],EGT [C]", 88 + steady, 100 + steady / 5, 700 + steady, 600 + steady)
    wanted = request(SPEED, GAS, ChannelRequest("torque", "N m", (-100.0, 3000.0), True))
    assert "--column 'n2=N1 [%]'" in read.refusal(text, wanted)


@pytest.mark.parametrize(
    ("name", "labels", "found"),
    [
        ("Engine", (2, 1), [("1", None), ("2", None)]),
        ("Eng Pos", ("R", "L"), [("1", None), ("2", None)]),
        ("ESN", ("B77", "A12"), [("1", "A12"), ("2", "B77")]),
        ("Engine S/N", ("B77", "A12"), [("1", "A12"), ("2", "B77")]),
    ],
)
@pytest.mark.parametrize("in_turn", [True, False])
def test_a_column_that_names_the_engine_of_each_row(read_text, name, labels, found, in_turn):
    rows = [
        (t, label, N2[t] * share, EGT_C[t])
        for label, share in zip(labels, (1, 0.9), strict=True)
        for t in SECONDS
    ]
    columns = zip(*(sorted(rows, key=lambda row: row[0]) if in_turn else rows), strict=True)
    log = read_text(csv_text(f"time [s],{name},N2 [%],EGT [C]", *columns))
    assert [(engine.engine, engine.serial) for engine in log.engines] == found
    assert_is_the_run(log, 1)
    np.testing.assert_allclose(samples(log, 0)[0], N2 * 0.9)
