"""Creep rupture: `larson_miller` fits the master curve, and `creep_steps` extrapolates along a `base_diagram`."""
