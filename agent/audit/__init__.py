"""What auditors ask: what happened, why, and whether the record is whole."""
