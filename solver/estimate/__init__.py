"""Estimate how long jobs take from what was measured."""
