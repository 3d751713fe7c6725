"""The nRF52833 itself. `machine.Chip` joins its core, flash, serial port and other peripherals."""
