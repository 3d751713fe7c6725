"""Life usage of aircraft gas turbines."""
