"""Fatigue laws and their fits.

`strain_life` holds the low-cycle laws, and `strain_life_fit` fits them. `sn_lines` holds S-N quantile lines, `sn_fit`
fits them to an `sn_series` a branch at a time (`sn_branch_fit`), and `corrosion` compares two sets of them.
"""
