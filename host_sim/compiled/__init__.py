"""The firmware's core under numba. The face is `Chain` and `allocate_memory`, in `kernel`.

`compiler` registers the core and caches its machine code. `folding`, `rows` and `linking` keep the compile short;
`vector_math` and `turning_points` stand in for the core's primitives.
"""
