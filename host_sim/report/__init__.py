"""Reports on a flight or a fleet, each one self-contained HTML file, and the demo's plot.

The face is `flight.flight_report`, `fleet.fleet_report` and `overview.overview`.
"""
