"""Due dates and lead times."""
