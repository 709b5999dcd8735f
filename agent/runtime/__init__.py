"""The running agent: threads, timers and transactions around the decisions."""
