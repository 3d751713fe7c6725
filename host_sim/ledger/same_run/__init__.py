"""Whether a flight is in the ledger already, whole or in part."""
