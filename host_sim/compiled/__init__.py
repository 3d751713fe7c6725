"""The firmware's core under numba. The face is `Chain`, in `kernel`, and `allocate_memory`, in `interface`.

`halves` fetches the machine code, `cache` keeps it and `machine_code` runs it, none with numba. The rest is imported
only to compile: `entry` is what is compiled, and `compiler` does it. `folding`, `rows` and `linking` keep the compile
short; `vector_math` and `turning_points` stand in for the core's primitives.
"""
