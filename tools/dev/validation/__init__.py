"""Published fatigue and crack tests, predicted through model files and replay.

    python -m tools.dev.validation FOLDER

The data carry no licence to be in the project; docs/model/validation.md names the files that FOLDER must hold.
"""
