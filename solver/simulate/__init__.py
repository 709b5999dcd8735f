"""Play quotes against drawn processing times, beside simpler rules."""
