"""An operator's status sheet of life-limited parts: `read_sheet`, `import_sheet` and `write_sheet`."""
