"""Whether a unit passed: what it should have said, and what it did say.

The face is `verdict.Verdict`. `expected.expect` replays what the unit was sent; the other modules make checks.
"""
