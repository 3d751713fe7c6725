"""Fills a report's template, and writes it without harming any other file."""

import functools
import os
from dataclasses import dataclass, field
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from host_sim import wording
from host_sim.errors import InputError
from host_sim.replay.flags import explain
from host_sim.report import fleet_summary
from host_sim.wording import plural

TEMPLATES = Path(__file__).with_name("templates")
_MARK = b'<meta name="generator" content="lifemeter'


@dataclass(frozen=True)
class Report:
    """`answer` is its first sentence, `attention` what stands beside that, and `warnings` the log's own."""

    answer: str
    attention: list[str]
    html: str = field(repr=False)
    warnings: tuple[str, ...] = ()

    def save(self, path: str | os.PathLike[str]) -> None:
        """It replaces an earlier report, and no other file."""
        path = Path(path)
        check_replaceable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.html.encode())

    def _repr_html_(self) -> str:
        return f'<iframe sandbox srcdoc="{escape(self.html)}" style="width: 100%; height: 50em; border: 0"></iframe>'


@functools.cache
def templates(*more_folders: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([*more_folders, TEMPLATES]),
        finalize=lambda value: wording.printable(value) if type(value) is str else value,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for function in (
        wording.number,
        wording.percent,
        wording.clock,
        wording.moment,
        wording.file_name,
        wording.day,
        fleet_summary.dates_interval,
        fleet_summary.flights_interval,
        fleet_summary.gained,
        fleet_summary.models_sentence,
        plural,
        explain,
    ):
        environment.filters[function.__name__] = function
    environment.globals["version"] = version("lifemeter")
    return environment


def render(
    template: str, answer: str, attention: list[str], warnings: tuple[str, ...] = (), **values: Any
) -> Report:
    html = templates().get_template(template).render(answer=answer, attention=attention, **values)
    return Report(answer, attention, wording.printable(html), warnings)


def check_replaceable(path: Path) -> None:
    """A slip of the keyboard must not overwrite a recording or a ledger."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give --out a file, such as {path / 'report.html'}")
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(400)
        if head and _MARK not in head:
            raise InputError(f"{path}: exists, and is not an earlier report; give --out another name")
