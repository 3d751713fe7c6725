"""What is kept of a bench run: `verdicts` for several scenarios together, as JSON, `junit` XML or a `plot`."""
