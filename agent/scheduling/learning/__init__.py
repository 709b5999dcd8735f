"""From a machine's latest jobs to new models. It runs in the background, on a snapshot."""
