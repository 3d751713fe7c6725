"""From a unit's config to firmware on a board."""
