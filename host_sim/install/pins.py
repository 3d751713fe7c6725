"""Checks a config's pins against its chip: that each exists, can do its job, and has only that one."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from host_sim.install.chips import PYBOARD, UNLISTED, Chip, Job, Pin, chips_of

Settings = dict[str, Any]

_JOB_NAMES = {"maintenance": "the maintenance pin", "pulse": "a pulse input", "adc": "an ADC input"}


@dataclass(frozen=True)
class Claim:
    """One use of a pin, by `table[key]` of the settings. `place` is its key in the config file."""

    place: str
    job: Job
    table: Settings
    key: str = "pin"

    @property
    def pin(self) -> Pin:
        return self.table[self.key]

    @property
    def uart(self) -> int | None:
        return self.table.get("uart")

    @property
    def purpose(self) -> str:
        return _JOB_NAMES.get(self.job) or f"{self.job} of uart {self.uart}"


def lines_of(config: Settings) -> dict[str, Settings]:
    """The link and the receivers, by their places in the config file."""
    receivers = {f"receivers.{name}": line for name, line in config["receivers"].items()}
    return ({"link": config["link"]} if config["link"] else {}) | receivers


def claims_of(config: Settings) -> Iterator[Claim]:
    if config["maintenance"]["pin"] is not None:
        yield Claim("maintenance.pin", "maintenance", config["maintenance"])
    for name, sensor in config["sensors"].items():
        if "pin" in sensor:
            yield Claim(f"{sensor['kind']}.{name}.pin", sensor["kind"], sensor)
    for place, line in lines_of(config).items():
        if line["tx"] is not None:
            yield from (Claim(f"{place}.tx", "tx", line, "tx"), Claim(f"{place}.rx", "rx", line, "rx"))


def spell_pins(config: Settings, chip: Chip) -> None:
    """As MicroPython takes them on every board with this chip: "gp15" becomes 15, and "x5" becomes "X5"."""
    for claim in claims_of(config):
        pin = _own_name(claim.pin, chip)
        if pin in chip.pins:
            claim.table[claim.key] = pin if isinstance(pin, int) else str(claim.pin).upper()


def _own_name(pin: Pin, chip: Chip) -> Pin:
    return chip.aliases.get(pin.upper(), pin.upper()) if isinstance(pin, str) else pin


def pin_problems(config: Settings, chip: Chip | None) -> list[str]:
    """With no chip, only what holds for every chip of the board."""
    if chip is None:
        return list(_unlisted_problems(config))
    problems = list(_uart_problems(config, chip))
    claims = [claim for claim in claims_of(config) if claim.uart in (None, *chip.uarts)]
    problems += [problem for claim in claims if (problem := _job_problem(claim, chip))]
    users = [(_own_name(claim.pin, chip), claim.place) for claim in claims]
    if chip.board == "stm32":
        users += _fixed_uart_pins(config, chip)
    return problems + (list(_used_twice(users)) or list(_shared_interrupts(claims, chip)))


def pin_cautions(config: Settings, chip: Chip | None) -> list[str]:
    if chip is None:
        return [f"the config's chip is '{UNLISTED}', so what its pins can do was not checked"]
    return [
        f"{claim.place}: pin {claim.pin} {reason}; check your board"
        for claim in claims_of(config)
        if (reason := chip.cautions.get((_own_name(claim.pin, chip), claim.job)))
    ]


def _unlisted_problems(config: Settings) -> Iterator[str]:
    claims = list(claims_of(config))
    for claim in claims:
        if config["board"] == "stm32" and isinstance(claim.pin, int):
            yield f'{claim.place}: stm32 has no pin {claim.pin}; its pins have names, such as "X5" or "A4"'
    yield from _used_twice((claim.pin, claim.place) for claim in claims)


def _uart_problems(config: Settings, chip: Chip) -> Iterator[str]:
    for place, line in lines_of(config).items():
        if line["uart"] not in chip.uarts:
            able = [other for other in chips_of(chip.board) if line["uart"] in other.uarts]
            yield (
                f"{place}.uart: the {chip.name} has no uart {line['uart']} to spare; use {listed(chip.uarts)}"
                + _other_chips(chip, able)
            )


def _job_problem(claim: Claim, chip: Chip) -> str | None:
    pin, able = _own_name(claim.pin, chip), chip.able(claim.job, claim.uart)
    if pin in able:
        return None
    shown = f'"{claim.pin}"' if isinstance(claim.pin, str) else claim.pin
    if pin not in chip.pins:
        cause = f"the {chip.name} has no pin {shown}"
    elif reason := chip.bars.get((pin, claim.job)):
        cause = f"pin {shown} of the {chip.name} {reason}"
    else:
        cause = f"pin {shown} of the {chip.name} cannot do this job"
    others = [other for other in chips_of(chip.board) if pin in other.able(claim.job, claim.uart)]
    return f"{claim.place}: {cause}; for {claim.purpose} use {listed(able)}{_other_chips(chip, others)}"


def _other_chips(chip: Chip, able: list[Chip]) -> str:
    if chip.board == "stm32":
        return f'. These are the pyboard\'s; for another board, set chip = "{UNLISTED}"'
    names = " or ".join(f'"{other.name}"' for other in able)
    return f". If your board has another chip, name it: chip = {names}" if able else ""


def _fixed_uart_pins(config: Settings, chip: Chip) -> Iterator[tuple[Pin, str]]:
    for place, line in lines_of(config).items():
        for pins in chip.uarts.get(line["uart"], ()):
            yield pins[0], f"uart {line['uart']} of {place}"


def _used_twice(users: Iterable[tuple[Pin, str]]) -> Iterator[str]:
    first: dict[Pin, str] = {}
    for pin, place in users:
        if first.setdefault(pin, place) != place:
            yield f"pin {pin} is used twice, by {first[pin]} and by {place}"


def _shared_interrupts(claims: list[Claim], chip: Chip) -> Iterator[str]:
    """An STM32 has one interrupt for each pin number, whatever its letter."""
    if chip.board != "stm32":
        return
    lines = {pin: PYBOARD[str(pin)][1:] for pin in chip.able("pulse")}
    taken: dict[str, Claim] = {}
    for claim in claims:
        line = lines.get(_own_name(claim.pin, chip)) if claim.job == "pulse" else None
        if line and (first := taken.setdefault(line, claim)) is not claim:
            free = listed(pin for pin in lines if lines[pin] not in taken)
            yield f"{claim.place}: pin {claim.pin} shares its interrupt with {first.place}; use {free}"


def listed(pins: Iterable[Pin]) -> str:
    """As "0, 2 to 5, X1 to X8 or Y3"."""
    parts = []
    numbered = [(re.sub(r"\d", "", str(pin)), int(re.sub(r"\D", "", str(pin)))) for pin in pins]
    for _, group in groupby(enumerate(numbered), lambda item: (item[1][0], item[1][1] - item[0])):
        names = [f"{prefix}{number}" for _, (prefix, number) in group]
        parts += [f"{names[0]} to {names[-1]}"] if len(names) > 2 else names
    return " or ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
