"""Reports on a flight or a fleet, each one self-contained HTML file, and the demo's plot."""
