"""From a log's columns to their meaning: which channel of which engine, in which unit."""
