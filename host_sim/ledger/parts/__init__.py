"""Serialised parts, and where each was fitted.

`moving` fits and removes them, `records` sets their limits and balances, and `sites` names their places.
"""
