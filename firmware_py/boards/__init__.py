"""All that touches hardware or an operating system.

`board.Board` says what the loop needs. `rp2`, `esp32`, `stm32`, `microbit` and `unix` each supply it.
"""
