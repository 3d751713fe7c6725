"""Figures, counts and names, worded as lifemeter's own messages and tables word them."""

from host_sim.wording import clock, moment, number, percent, plural, printable

__all__ = ["clock", "moment", "number", "percent", "plural", "printable"]
