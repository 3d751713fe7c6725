import pytest

from hil.chip import repl
from hil.chip.sampling import SampledChip

SOURCE = """
def light(turns):
    for _ in range(turns): pass

class Load:
    def heavy(self, turns, a=0, b=0, c=0, d=0, e=0, f=0, g=0, h=0, i=0, j=0):  # so large a frame is on the heap
        for _ in range(turns): pass
"""


def test_time_is_shared_out_as_the_work_is():
    chip = SampledChip()
    repl.boot(chip)
    repl.run(chip, SOURCE)
    chip.find_functions({"Load": "tank.Load"})
    repl.run(chip, "light(1000); Load().heavy(3000)")
    assert chip.samples["tank.Load.heavy"] / chip.samples["light"] == pytest.approx(3, rel=0.1)
