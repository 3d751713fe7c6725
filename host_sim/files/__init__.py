"""Files as bytes and text.

The face is `read_content` in unpacking.py, `decode_text` in decoding.py, TOML in and out in toml.py, the limits of
size in limits.py, and `naming` and `damaged` in faults.py, which turn what goes wrong into one message.
"""
