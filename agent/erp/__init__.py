"""Links to an ERP: its orders are followed round by round, and the dates go back to it."""
