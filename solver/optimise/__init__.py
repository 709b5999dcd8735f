"""Choose the due dates, the lead times and the order."""
