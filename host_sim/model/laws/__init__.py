"""Fatigue laws, as the tables that the core takes. `folding.fold_law` is the way in."""
