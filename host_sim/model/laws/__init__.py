"""Fatigue laws: their keys in a model file, and the tables that the core takes."""
