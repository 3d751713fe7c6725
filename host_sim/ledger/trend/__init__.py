"""Follows each engine's gas temperature from run to run, for slow errors that no single flight shows.

`take_off` samples a run, `detection` finds a step or a drift, and `following` keeps the ledger's findings.
"""
