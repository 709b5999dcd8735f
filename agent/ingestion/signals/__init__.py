"""What a controller's own values mean for its machine."""
