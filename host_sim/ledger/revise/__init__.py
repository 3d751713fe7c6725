"""Corrections to what the ledger holds."""
