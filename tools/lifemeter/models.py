"""Engine models: list the bundled ones, start a new one, describe one, and check it for nonsense."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from host_sim.model.files import BUNDLED, bundled_names, find_model, read_model_text, write_new_model
from host_sim.model.parsing import parse_spec
from host_sim.wording import notebook_table

# What needs the compiled core is imported where it is used, so that listing and starting models is quick.
if TYPE_CHECKING:
    import polars as pl

    from host_sim.review.checking import Review
    from host_sim.review.description import Description
    from lifemeter.flights.arguments import ModelLike

__all__ = ["BundledModel", "BundledModels", "check_model", "describe_model", "list_models", "new_model"]


@dataclass(frozen=True)
class BundledModel:
    name: str
    source: str
    channels: list[str]
    points: list[str]
    optional_channels: list[str]  # those with a fallback, which a log may lack


class BundledModels(list[BundledModel]):
    def to_json(self) -> dict[str, object]:
        return {"models": [asdict(model) for model in self]}

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each model."""
        import polars as pl

        return pl.DataFrame([asdict(model) for model in self])

    def _repr_html_(self) -> str:
        rows = [
            (model.name, model.source, ", ".join(model.channels), ", ".join(model.points)) for model in self
        ]
        return notebook_table("The bundled models", ("name", "source", "channels", "points"), rows)


def list_models() -> BundledModels:
    """The bundled models, which are illustrative. `load_model` takes their names."""
    models = BundledModels()
    for name in bundled_names():
        spec = parse_spec(read_model_text(BUNDLED / f"{name}.toml"), name)
        optional = [key for key, channel in spec.channels.items() if channel.fallback is not None]
        models.append(BundledModel(spec.name, spec.source, list(spec.channels), list(spec.points), optional))
    return models


def new_model(path: str | os.PathLike[str], like: str | os.PathLike[str] | None = None) -> Path:
    """Writes a commented model file to start from, or a copy of the model `like`, and returns its path.

    A name with no ending gets `.toml`. Raises InputError if the file exists.
    """
    path = Path(path)
    if not path.suffix and not path.is_dir():
        path = path.with_suffix(".toml")
    write_new_model(path, like)
    return path


def describe_model(model: "ModelLike") -> "Description":
    """A model's channels, points, limits and sources. Print it, or show it in a notebook."""
    from host_sim.review.description import Description
    from lifemeter.flights.arguments import as_model

    return Description(as_model(model), find_model(model) if isinstance(model, str | os.PathLike) else None)


def check_model(model: "ModelLike", environment: str | None = None) -> "Review":
    """Flies a model's reference flight, and gives each point's stress, temperature and life, and any `warnings`.

    With an `environment` the lives are those in it. Raises InputError for a model that cannot be loaded.
    """
    from host_sim.review.checking import review_model
    from lifemeter.flights.arguments import as_model

    loaded = as_model(model)
    return review_model(loaded.in_environment(environment or loaded.environment))
