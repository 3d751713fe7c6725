"""Storage that many runs have used. Flash is slower then, since old files must be erased to make room."""

import numpy as np

from firmware_py.core import flags
from firmware_py.core.samples import MISSING
from hil.script import column_of
from hil.targets import Target
from host_sim.link.errors import LinkError
from host_sim.model.model import Model


def prepare_storage(target: Target, model: Model, runs: int) -> None:
    """Leaves the storage empty, or as `runs` runs leave it. They are flown once, and recalled for later scenarios."""
    history = f"{model.hash}-{runs}"
    if not runs:
        target.erase()
    elif not target.recall_storage(history):
        target.erase()
        try:
            _fly(target, model, runs)
        finally:
            target.power_off()
        target.remember_storage(history)


def _fly(target: Target, model: Model, runs: int) -> None:
    """Each run is one tick at take-off power, since its record and its saves are what use the storage."""
    reference = model.spec.reference
    tick = np.full((1, len(model.spec.channels)), MISSING)
    for name, values in reference.channels.items():
        tick[0, column_of(model, name)] = np.interp(
            np.mean(reference.main_regime_s), reference.seconds, values
        )
    client = target.connect(target.power_on())
    client.begin_bench(model)
    for number in range(runs):
        client.send_samples(number, tick)
        if (ended := client.end_data(flags.ENDS_RUNNING)) != number + 1:
            raise LinkError(
                f"{target.name}: counted {ended} of {number + 1} runs that were to use its storage"
            )
    client.leave_bench()
