"""Counts one engine's life with the core, and keeps the count through a power cut.

`monitor.Monitor` is its face. It loads a model (`image`, checked by `bounds`), runs the core through
`engine_core`, adds each run to the lifetime `counters`, and writes its `records` to the `journal`.
"""
