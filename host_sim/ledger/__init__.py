"""The fleet ledger: what each serialised part has used of its life, in one SQLite file."""
