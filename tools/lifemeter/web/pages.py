"""What every page uses: the ledger, the templates, and links to other pages."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import abort, current_app, request, url_for
from markupsafe import Markup

from host_sim.report.page import templates
from lifemeter import InputError, Ledger
from lifemeter.wording import printable

TEMPLATES = Path(__file__).with_name("templates")


def ledger() -> Ledger:
    return current_app.config["LEDGER"]


@contextmanager
def snapshot() -> Iterator[Ledger]:
    """One state of the ledger, as it is now. Leave soon, because `fleet add` waits for readers.

    A ledger that cannot be read gives status 503. A name or number that it lacks gives 404.
    """
    with ledger().snapshot():
        try:
            yield ledger()
        except InputError as error:
            abort(404, re.sub(r"; `.*", ".", reason(error)))


def reason(error: InputError) -> str:
    """As a sentence, without the ledger's path."""
    text = str(error).removeprefix(f"{ledger().path}: ")
    return text[:1].upper() + text[1:] + "." * (not text.endswith("?"))


def render(template: str, **values: Any) -> str:
    page = templates(TEMPLATES).get_template(template)
    return page.render(ledger_name=ledger().path.name, url_for=url_for, request=request, **values)


def piece(name: str, *values: object) -> Markup:
    """A macro of the printed reports."""
    return getattr(templates(TEMPLATES).get_template("pieces.html").module, name)(*values)


def link(text: str, page: str, **arguments: Any) -> Markup:
    return Markup('<a href="{}">{}</a>').format(url_for(page, **arguments), printable(text))


def engine_link(serial: str | None) -> str:
    return link(serial, "fleet.engine", serial=serial) if serial else ""


def part_link(serial: str | None, text: str | None = None) -> str:
    return link(text or serial, "fleet.part", serial=serial) if serial else ""
