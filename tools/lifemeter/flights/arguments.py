"""What the public functions take for a log and a model."""

import os
from collections.abc import Mapping
from typing import Any, Protocol

from numpy.typing import ArrayLike

from host_sim.model.loading import load_model
from host_sim.model.model import Model


class Frame(Protocol):
    """A polars or pandas DataFrame."""

    @property
    def columns(self) -> Any: ...


PathLike = str | os.PathLike[str]
LogLike = PathLike | Frame | Mapping[str, ArrayLike]
ModelLike = Model | PathLike


def as_model(model: ModelLike) -> Model:
    return model if isinstance(model, Model) else load_model(model)
