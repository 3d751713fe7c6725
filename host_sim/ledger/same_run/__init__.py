"""Whether a flight is in the ledger already, whole or in part.

`sketch.sketch_run` outlines a run, `settling` enters or withdraws it, and `reconciling` matches a unit's record.
"""
