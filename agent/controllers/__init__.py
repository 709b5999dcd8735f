"""Controllers that cannot speak the agent's topics: from their messages to readings."""
