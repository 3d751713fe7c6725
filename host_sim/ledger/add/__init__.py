"""Adding logs, downloads and estimates.

The ways in are `adding`, `downloads` and `estimating`. `outcome.Added` says what came of them.
"""
