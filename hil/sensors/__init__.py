"""The bench through a unit's own sensors, into its service counters.

`wiring` matches a config's sensors to a model's channels, and `inputs` turns a channel into ADC counts, a pulse rate or
ARINC 429 `words`. `rig` is a stand-in on a fake board, in which `harness` plays those signals. `transmitter` sends
the words to a real unit. `session` flies and judges both.
"""
