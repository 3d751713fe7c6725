"""From a board's raw inputs to the model's channels. A doubtful reading is MISSING, never a guess.

The face is `rack.Rack`, which holds one `adc`, `pulse` or `arinc429` sensor for each channel.
"""
