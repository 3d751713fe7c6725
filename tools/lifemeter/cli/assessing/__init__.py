"""What the `assess` commands do."""
