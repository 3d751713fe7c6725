"""Log readers: a file becomes named signals with units and times, and those become ticks."""
