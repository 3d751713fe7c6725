"""The host's side of each optional stage of the core: what goes into its section of the flat table."""
