"""`lifemeter fleet`."""

import typer

from lifemeter.cli.fleet import add, amend, parts, revise, sheet, status

app = typer.Typer(
    name="fleet",
    help=(
        "Keep a ledger of the life that each engine and part has used.\n\nExample: lifemeter fleet"
        " status --db fleet.db"
    ),
    no_args_is_help=True,
)
for module in (sheet, add, status, parts, amend, revise):
    app.add_typer(module.app)
