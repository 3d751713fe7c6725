"""`lifemeter unit`."""

import typer

from lifemeter.cli.unit import commissioning, deploying, reading, watching

app = typer.Typer(
    name="unit",
    help="Install, commission and read an on-board unit.\n\nExample: lifemeter unit info --port /dev/ttyACM0",
    no_args_is_help=True,
)
app.command("ports")(reading.ports)
app.command("info")(reading.info)
app.command("watch")(watching.watch)
app.command("download")(reading.download)
app.command("load")(commissioning.load)
app.command("set")(commissioning.set_counters)
app.command("install")(deploying.install)
app.command("serve")(deploying.serve)
