"""From a log's bytes to its columns: one reader for each format."""
