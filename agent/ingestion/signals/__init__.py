"""Interprets a controller's own tags and counters as starts, completions and stops.

Start reading at `message.follow`, which takes one message's readings in order.
"""
