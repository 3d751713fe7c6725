"""Raw ARINC 717 recordings. The face is `Arinc717Log` in log.py, and `read_frame_map`."""
