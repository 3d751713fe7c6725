"""Adding logs, downloads and estimates."""
