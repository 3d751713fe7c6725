"""Model files: validation, the flat table for the core, and the bundled models."""
