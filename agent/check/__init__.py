"""Trying a set-up without changing it: nothing is stored, and no machine is told anything."""
