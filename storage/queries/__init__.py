"""What the agent, the board and auditors read. Nothing here writes."""
