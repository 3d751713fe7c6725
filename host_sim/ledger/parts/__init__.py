"""Serialised parts, and where each was fitted."""
