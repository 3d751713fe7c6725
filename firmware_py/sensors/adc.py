"""An analogue input and its calibration table."""

from firmware_py.sensors.sensor import Fault, Sensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

CONVERSIONS = 5


class Adc(Sensor):
    def __init__(self, convert: "Callable[[], float]", counts: "list[float]", values: "list[float]") -> None:
        self._convert, self._counts, self._values = convert, counts, values

    def read(self) -> float:
        counts, values = self._counts, self._values
        self.raw = None
        raw = self.raw = sorted([self._convert() for _ in range(CONVERSIONS)])[CONVERSIONS // 2]
        # Clamped to the table's end, a broken wire would read as a cold engine.
        if not counts[0] <= raw <= counts[-1]:
            raise Fault("outside its calibration table: open or shorted?")
        upper = 1
        while raw > counts[upper]:
            upper += 1
        share = (raw - counts[upper - 1]) / (counts[upper] - counts[upper - 1])
        return values[upper - 1] + share * (values[upper] - values[upper - 1])
