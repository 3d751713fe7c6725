"""The host's side of each optional stage of the core: what goes into its section of the flat table.

Each module writes to a `table.Table`, and has the name of its stage in `firmware_py.core.stages`.
"""
