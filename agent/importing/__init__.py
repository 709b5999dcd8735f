"""Brings a plant's own files into the agent.

`order_lists/` reads a list of orders. The modules beside this one tell its new orders from those on
record, quote them, and enter all of them or none. `work_reports/` reads a shop's reports of past
work, and proposes routes from them.

The readers that loading the settings needs, for product tables and histories, are in `config`.
"""
