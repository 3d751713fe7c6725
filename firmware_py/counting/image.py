"""A model as the unit takes it: its names, then its flat table."""

import struct
from array import array

from firmware_py import wire
from firmware_py.checksum import checksum
from firmware_py.core import layout as at
from firmware_py.counting.bounds import check_table, require
from firmware_py.counting.engine_core import FLOAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.counting.engine_core import Core

MAX_NAME_BYTES = 80
LEADING_NAMES = 3  # the model's name, hash and environment


class Image:
    """A checked model with the memory to run it. Raises Refused, and has then changed nothing."""

    def __init__(self, data: bytes, core: "Core") -> None:
        try:
            self._parse(data, core)
        except MemoryError:
            raise wire.Refused(wire.MODEL_TOO_LARGE)
        except (ImportError, IndexError, ValueError, OverflowError):
            raise wire.Refused(wire.BAD_MODEL)

    def _parse(self, data: bytes, core: "Core") -> None:
        width, start = data[0], 3 + data[1] + 256 * data[2]
        require(width in (4, 8) and start < len(data) and (len(data) - start) % width == 0)
        count = (len(data) - start) // width
        # Made at their full size, since growing them would leave holes in a small heap.
        table, plan = array(FLOAT, bytes(count * struct.calcsize(FLOAT))), array("H", bytes(2 * count))
        for index in range(count):
            table[index] = value = struct.unpack_from(
                "<f" if width == 4 else "<d", data, start + index * width
            )[0]
            require(value - value == 0)  # finite in this unit's floats
            plan[index] = int(max(0, min(value, 65535)))
        check_table(table, plan)
        self.names = data[3:start]
        names = self.names.split(b"\0")
        channels, points = plan[at.CHANNELS], plan[at.POINTS]
        first_point = LEADING_NAMES + 2 * channels
        require(len(names) == first_point + points + plan[at.EXCEEDANCES])
        if max(len(name) for name in names) > MAX_NAME_BYTES:
            raise wire.Refused(wire.MODEL_TOO_LARGE)
        self.channels = names[LEADING_NAMES : LEADING_NAMES + channels]
        self.units = names[LEADING_NAMES + channels : first_point]
        self.points = names[first_point : first_point + points]
        self.exceedances = names[first_point + points :]
        self.checksum = checksum(data)
        self.tick_s = float(table[at.TICK_S])
        self.memory = m = core.allocate(table, plan)
        self.stage_bits = sum([1 << stage for stage in range(1, at.DIRECTORY_SIZE) if m.stages[stage]])
