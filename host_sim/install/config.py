"""From a unit's config file to the settings that its firmware reads."""

from pathlib import Path

from pydantic import ValidationError

from firmware_py.sensors.rack import unit_key
from host_sim.errors import InputError
from host_sim.files.toml import parse_toml, read_text
from host_sim.install.chips import UNLISTED, find_chip
from host_sim.install.pins import Settings, pin_problems, spell_pins
from host_sim.install.schema import Sensor, UnitConfig, Word
from host_sim.model.parsing import describe_problems
from host_sim.units import canonical_unit, convert, convertible, units_like

__all__ = ["Settings", "load_config", "parse_config"]

MAX_CONFIG_BYTES = 100_000


def load_config(path: Path) -> Settings:
    return parse_config(read_text(path, MAX_CONFIG_BYTES, "a unit's config"), str(path))


def parse_config(text: str, source: str) -> Settings:
    try:
        config = UnitConfig.model_validate(parse_toml(text, source))
    except ValidationError as error:
        raise InputError(describe_problems(error, source)) from None
    settings = {
        **config.model_dump(exclude={"adc", "pulse", "arinc429"}),
        "journal": config.journal or "journal",
        "sensors": _sensors(config),
    }
    if config.board != "linux":
        _check_pins(settings, source)
    return settings


def _check_pins(settings: Settings, source: str) -> None:
    try:
        chip = find_chip(settings["board"], settings["chip"])
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    if settings["chip"]:
        settings["chip"] = chip.name if chip else UNLISTED
    if problems := pin_problems(settings, chip):
        raise InputError("\n".join(f"{source}: {problem}" for problem in problems))
    if chip:
        spell_pins(settings, chip)


def _sensors(config: UnitConfig) -> Settings:
    sensors = {}
    for name, adc in config.adc.items():
        sensors[name] = _common("adc", adc) | adc.model_dump(include={"pin", "file", "counts", "values"})
    for name, pulse in config.pulse.items():
        sensors[name] = _common("pulse", pulse) | pulse.model_dump(include={"pin", "silent_below"})
        sensors[name]["per_hz"] = pulse.full_scale / pulse.full_scale_hz
    for name, word in config.arinc429.items():
        receiver = config.receiver_of(name)
        sensors[name] = _common("arinc429", word) | word.model_dump(include={"sdi", "bits", "range"})
        sensors[name] |= {
            "receiver": receiver,
            "label_byte": _label_byte(word, config.receivers[receiver].label_reversed),
            "stale_ms": round(1000 * word.stale_s),
        }
    return sensors


def _label_byte(word: Word, is_reversed: bool) -> int:
    """On the bus a label goes high bit first, and all else low bit first."""
    bits = f"{int(word.label, 8):08b}"
    return int(bits[::-1] if is_reversed else bits, 2)


def _common(kind: str, sensor: Sensor) -> Settings:
    return {"kind": kind, "unit": sensor.unit, "units": _conversions(sensor)}


def _conversions(sensor: Sensor) -> dict[str, list[float]]:
    """Scale and offset to each unit that a model might ask for, so that the firmware needs no table of units."""
    conversions = {unit_key(sensor.unit): [1.0, 0.0]}
    if not canonical_unit(sensor.unit):
        return conversions
    for unit in (*units_like(sensor.unit), "%", "fraction", "rpm"):
        if convertible(sensor.unit, unit, sensor.full_speed_rpm):
            offset, far = convert([0.0, 1e6], sensor.unit, unit, sensor.full_speed_rpm).tolist()
            conversions[unit_key(unit)] = [(far - offset) / 1e6, offset]
    return conversions
