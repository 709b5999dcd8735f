"""State the chances and costs of given dates and lead times."""
