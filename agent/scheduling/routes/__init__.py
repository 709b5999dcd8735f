"""Jobs that cross several machines. Each step is a row of its own machine."""
