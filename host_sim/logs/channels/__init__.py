"""From a log's columns to their meaning.

The face is `plan_channels` in matching.py, which goes by the names in names.py; `find_channel` and
`convert_channel` in channel.py; and `check_engine` in plausibility.py.
"""
