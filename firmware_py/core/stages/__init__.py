"""The parts of the chain that a model may do without. Each runs only if the table has its section."""
