"""The entry point: finds the command, and turns a user's mistake into one message and status 2."""

import atexit
import errno
import gc
import importlib
import os
import sys

import typer

from lifemeter import InputError
from lifemeter.cli.common.console import allow_any_code_page, complain

# Each is a module of this package with a Typer `app`.
COMMANDS = (
    "demo",
    "replay",
    "inspect",
    "report",
    "fleet",
    "serve",
    "model",
    "simulate",
    "fit",
    "assess",
    "unit",
    "hil",
    "decode",
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("lifemeter", version("lifemeter"))
        raise typer.Exit


def build_app(commands: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )

    @app.callback()
    def lifemeter(
        version: bool = typer.Option(
            False, "--version", callback=_show_version, is_eager=True, help="Show the version."
        ),
    ) -> None:
        """Creep and fatigue life used by aircraft gas turbines, on board and from recorded flights.

        Example: lifemeter demo
        """

    for name in commands:
        app.add_typer(importlib.import_module(f"lifemeter.cli.{name}").app)
    return app


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        # Walking the imported modules for garbage, above all at exit, would be a fifth of a short command's time.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    # Loading only the command asked for keeps start-up short.
    commands = (arguments[0],) if arguments and arguments[0] in COMMANDS else COMMANDS
    allow_any_code_page()
    try:
        build_app(commands)(args=arguments, prog_name="lifemeter")
    except (InputError, OSError) as error:
        if _reader_has_gone(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(141)
        named = isinstance(error, OSError) and error.filename
        complain(f"{error.filename}: {error.strerror}" if named else str(error))  # type: ignore[union-attr]
        sys.exit(2)


def _reader_has_gone(error: Exception) -> bool:
    """Windows tells of a closed pipe as an invalid argument."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (
        sys.platform == "win32" and invalid and not sys.stdout.isatty()
    )
