"""The ledger's tables, and the writing of them."""
