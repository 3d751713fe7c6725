"""A gas temperature that fails part-way through a log. It stays within range, so screening accepts it."""

import numpy as np

from host_sim.logs.channels import Channel, threshold

_LASTING_S = 60.0
_NO_FLAME_K = 400.0
_ABOVE_IDLE_PERCENT, _THROTTLE_MOVE_PERCENT = 60.0, 15.0


def stuck_warning(gas: Channel, speed: Channel) -> list[str]:
    cold, fast = threshold(gas, _NO_FLAME_K, "K"), threshold(speed, _ABOVE_IDLE_PERCENT, "%")
    if cold is None or fast is None:
        return []
    speeds = speed.values
    if gas.signal.times_s is not speed.signal.times_s:
        speeds = speeds[np.maximum(np.searchsorted(speed.signal.times_s, gas.signal.times_s, "right") - 1, 0)]
    running = (speeds > fast) & (speeds <= speed.wanted.range[1])
    length = max(int(_LASTING_S / gas.signal.period_s), 10)
    for same, sign in ((gas.values < cold, "cold"), (gas.values[1:] == gas.values[:-1], "frozen")):
        suspect = same & running[: len(same)]
        if np.count_nonzero(suspect) < length:
            continue
        padded = np.concatenate(([False], suspect, [False]))
        edges = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
        for start, stop in edges[edges[:, 1] - edges[:, 0] >= length]:
            low, high = np.quantile(speeds[start:stop], [0.05, 0.95])
            if sign == "cold" or high - low > fast * _THROTTLE_MOVE_PERCENT / _ABOVE_IDLE_PERCENT:
                first_s, last_s = gas.signal.times_s[[start, stop - 1]]
                return [
                    f"{gas.label} is {sign} from {first_s:,.0f} s to {last_s:,.0f} s while the engine runs; if its "
                    "sensor failed, life used may be too low, and blanking those cells marks them as lost"
                ]
    return []
