import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.units import canonical_unit, convert


@pytest.mark.parametrize(
    ("value", "from_unit", "to_unit", "expected"),
    [
        (100, "C", "K", 373.15),
        (212, "F", "C", 100),
        (-40, "C", "F", -40),
        (491.67, "R", "K", 273.15),
        (14.695949, "psi", "kPa", 101.325),
        (29.92126, "inHg", "mbar", 1013.25),
        (1.01325, "bar", "Pa", 101325),
        (100, "ft lb", "N m", 135.5818),
        (0.95, "fraction", "%", 95),
        (90, "min", "h", 1.5),
        (7, "gph", "GPH", 7),
    ],
)
def test_conversions_match_the_handbook(value, from_unit, to_unit, expected):
    assert convert([value], from_unit, to_unit)[0] == pytest.approx(expected, rel=1e-6)


def test_rpm_and_percent_need_the_full_speed():
    assert convert([15_000], "rpm", "%", 30_000)[0] == pytest.approx(50)
    assert convert([50], "%", "rpm", 30_000)[0] == pytest.approx(15_000)
    with pytest.raises(InputError, match="cannot convert"):
        convert([15_000], "rpm", "%")


@pytest.mark.parametrize(("one", "other"), [("K", "kPa"), ("%", "N m"), ("psig", "psi"), ("gph", "pph")])
def test_unlike_units_are_refused(one, other):
    with pytest.raises(InputError, match="cannot convert"):
        convert([1], one, other)


def test_nothing_is_copied_when_the_unit_is_the_same():
    values = np.ones(3)
    assert convert(values, "deg C", "°C") is values


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("C", ["°C", "deg C", "degC", "DEG_C", "ºC", "℃", "Â°C", "(degC)", "Celsius"]),
        ("F", ["deg F", "°F", "degrees Fahrenheit"]),
        ("%", ["%RPM", "pct", "Percent"]),
        ("mbar", ["MB", "hPa"]),
        ("ft lb", ["ft lbs", "lbf·ft", "ft-lb"]),
        ("N m", ["Nm", "N·m", "N-m"]),
        (None, ["DEG", "degrees", "psig", "", "deg/s"]),
    ],
)
def test_spellings(unit, spellings):
    assert {canonical_unit(text) for text in spellings} == {unit}
