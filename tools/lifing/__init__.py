"""Engineering methods that turn test data into a model, and a counter into a probability."""
