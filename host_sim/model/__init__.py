"""Model files: from TOML, through checked keys, to the flat table that the core runs on.

`loading.load_model` gives a `model.Model`. `schema` and `law_keys` hold the keys, `reference` flies the reference
flight, and `flatten` writes the table, with `steps` for the signals, `laws` for fatigue and `stages` for the rest.
"""
