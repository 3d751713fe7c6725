"""A point's stress or temperature through a transient, as a few terms in the channels and their lags.

`terms` chooses the lags, their time constants and the terms. `weights` says which moments matter to damage.
"""
