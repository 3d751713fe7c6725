"""`fit transient`: a point's lags and regressions from a thermal and stress analysis.

`recording` reads the files, and `fitting` has `lifing.transient` choose among the `drivers` and their lags. `monitor`
runs the core for lags and damage, `draft` is the model file that is changed, and `describing` words the result.
"""
