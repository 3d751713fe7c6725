"""Probabilities of failure.

`safety_factor` sets a normal strength against a normal load, and `distributions` any other pair, by `interference`.
`distribution_fit` finds the law of measured values. `finite_life` gives the distribution of a life. `parts` chooses
the calculation for each part of a list, such as that for a `bolt` or a `bearing`. All of them allow for a count of
tests by the `predictive` law.
"""
