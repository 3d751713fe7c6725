"""What the ledger shows. Nothing here writes."""
