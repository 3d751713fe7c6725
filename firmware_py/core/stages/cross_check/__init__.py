"""Finds a sensor that is frozen, open or lost, and estimates its channel from a sound one.

The speed vouches for every other channel, and one of those, usually the gas temperature, is the speed's
witness. A channel is suspect when it stays flat while its witness says that the power has changed, or when it
reads far too low for the speed. A suspect channel accuses no other.

`checking` goes through the ticks, `verdicts` judges each channel, and `estimates` follows the operating line.
`stale` finds channels that freeze together. `fields` names the offsets.
"""

from firmware_py.core.stages.cross_check.checking import check
from firmware_py.core.stages.cross_check.fields import is_sound

__all__ = ["check", "is_sound"]
