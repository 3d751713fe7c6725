"""Whether a unit passed: what it should have said, and what it did say."""
