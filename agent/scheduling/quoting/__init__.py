"""From orders to promises: what `batch` and `requote` share."""
