"""Figures, counts and names, worded as lifemeter's own messages and tables word them."""

from host_sim.wording import DASH, clock, day, file_name, moment, number, percent, plural, printable

__all__ = ["DASH", "clock", "day", "file_name", "moment", "number", "percent", "plural", "printable"]
