"""A made-up shop to show the real agent at work."""
