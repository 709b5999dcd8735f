"""The connection to the broker, and the built-in broker."""
