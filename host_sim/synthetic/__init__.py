"""Synthetic flights for any model, derived from its reference flight.

The face is `flights.simulate_flight`, `log_files.write_flight`, and `fleet` for the demo's.
"""
