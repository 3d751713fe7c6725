"""The bench from Python: send a flight to a unit or a stand-in, and judge what it counted.

>>> with Bench("cpython") as bench:
...     verdict = bench.run("flight_logs/ground_run.csv", "regional-turbofan", faults={"noise": 0.001})
>>> verdict.passed
True

- `Bench.run` gives a `Verdict`, and `Bench.run_all` the `Verdicts` of several scenarios.
- `load_scenario` and `acceptance_set` give `Scenario` objects. `parse_faults` reads texts such as "noise=0.001".
- `unavailable` says why one of the `STAND_INS` cannot run on this computer.
- `Traffic` decodes a recording of the serial line.
"""

from hil.bench import Bench
from hil.capture import Traffic
from hil.faults import parse_faults
from hil.judge.verdict import Check, Verdict
from hil.records.verdicts import Verdicts
from hil.scenario import Scenario, acceptance_set, load_scenario
from hil.targets import STAND_INS, unavailable
from host_sim.link.readings import Status

__all__ = [
    "STAND_INS",
    "Bench",
    "Check",
    "Scenario",
    "Status",
    "Traffic",
    "Verdict",
    "Verdicts",
    "acceptance_set",
    "load_scenario",
    "parse_faults",
    "unavailable",
]
