"""A shop of twelve machines, with all that limits a real one."""
