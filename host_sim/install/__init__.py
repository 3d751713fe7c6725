"""From a unit's config to firmware on a board.

schema, config    the keys of a config file, and `load_config`, which gives the firmware's settings
chips, pins       what each chip's pins can do, and the check of a config against that
bundle, building  the firmware's sources made compact, and compiled to the files of an install
repl              a board's files and clock, through mpremote
installing        `install_unit`, which does it all
"""
