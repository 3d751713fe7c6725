"""The verdicts of several scenarios, and the files that keep them."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hil.judge.verdict import Verdict
from hil.records.junit import write_junit
from host_sim.errors import InputError
from host_sim.link.download import is_download, read_download
from host_sim.wording import notebook_table

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]
_HEADS = {"junit": b"<?xml", "record": b'{"kind": "lifemeter-capture"'}


class Verdicts(list[Verdict]):
    """A `Verdict` for each scenario that was asked for."""

    @property
    def passed(self) -> bool:
        """At least one scenario ran, and none failed."""
        ran = [verdict for verdict in self if not verdict.skipped]
        return bool(ran) and all(verdict.passed for verdict in ran)

    def to_json(self) -> dict[str, Any]:
        """As `lifemeter hil --json` prints it."""
        documents = [verdict.to_json() for verdict in self]
        if len(self) == 1:
            return documents[0]
        return {"model": self[0].model, "passed": self.passed, "scenarios": documents}

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each check of each scenario."""
        import polars as pl

        return pl.concat(verdict.to_frame() for verdict in self)

    def write_junit(self, path: PathLike) -> None:
        """A test suite for each scenario, and a test case for each check."""
        write_junit(self, Path(path))

    def write_download(self, path: PathLike) -> None:
        """The last download, which `lifemeter fleet add` takes. Only a flight through the sensors makes one."""
        downloads = [verdict.download for verdict in self if verdict.download]
        if not downloads:
            raise InputError(f"{path}: nothing was downloaded, since no flight went through a unit's sensors")
        Path(path).write_text(json.dumps(downloads[-1].to_json(), indent=1) + "\n", encoding="utf-8")

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The unit's totals beside replay's, as a matplotlib figure. With a path, it is saved too."""
        from hil.records.plot import plot_verdicts
        from host_sim.plotting import save

        figure = plot_verdicts(self)
        if path:
            save(figure, Path(path))
        return figure

    def _repr_html_(self) -> str:
        return notebook_table(
            "Passed" if self.passed else "FAILED",
            ("", "scenario", "checks", "detail"),
            ((v.outcome, v.scenario, len(v.checks), v.skipped or "; ".join(v.failures)) for v in self),
        )


def check_outputs(**paths: PathLike | None) -> None:
    """Before the run, which may be long; and so that a slip cannot overwrite a recording."""
    for kind, path in ((kind, Path(path)) for kind, path in paths.items() if path):
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give --{kind} the name of a file")
        if kind == "plot" and path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"{path}: give --plot a name that ends in .png, .svg or .pdf")
        if kind == "download" and path.suffix.lower() != ".json":
            raise InputError(f"{path}: give --download a name that ends in .json")
        if path.is_file() and not _may_replace(path, kind):
            raise InputError(f"{path}: exists, and is not an earlier file of this kind; give another name")


def _may_replace(path: Path, kind: str) -> bool:
    if kind == "download":
        # A real unit's download may be the only record of its runs.
        return is_download(path) and read_download(path).unit_id == "stand-in"
    head = _HEADS.get(kind, b"")
    with path.open("rb") as file:
        return file.read(len(head)) in (head, b"")
