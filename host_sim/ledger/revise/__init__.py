"""Corrections to what the ledger holds.

The face is `amending`, `merging.merge_engines`, `relife.relife` and `typical.typical_flight`.
"""
