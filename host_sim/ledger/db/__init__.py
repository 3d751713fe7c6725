"""The ledger's tables, and the writing of them.

The face is `store.Store`, which `opening` gives. `schema` has the tables, and `migration` their upgrade.
"""
