"""Files as bytes and text: encodings, archives, size limits and TOML."""
