"""A board that is not there: `fake_machine.Hardware` stands in for MicroPython's hardware modules.

The files here import nothing of the project's, so MicroPython can load them with this folder on its path.
"""
