"""All that touches hardware or an operating system."""
