"""Synthetic flights for any model, derived from its reference flight."""
