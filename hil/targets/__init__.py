"""Units and their stand-ins, behind one interface. Every one is reached through pyserial.

`Target` is the interface, `PortTarget` a real unit, and `StandIn` the firmware in a process on this computer.
"""

from hil.targets.stand_ins import STAND_INS, StandIn, find_micropython, unavailable
from hil.targets.target import PortTarget, Target

__all__ = ["STAND_INS", "PortTarget", "StandIn", "Target", "find_micropython", "unavailable"]
