"""The firmware's core under numba. The face is `Chain`, in `kernel`, and `allocate_memory`, in `interface`.

`cache` keeps the machine code and `machine_code` runs it, neither with numba. The rest is imported only to compile:
`entry` is what is compiled, and `compiler` does it. `folding`, `rows` and `linking` keep the compile short;
`vector_math` and `turning_points` stand in for the core's primitives.
"""
