"""Job shops under streams of orders, which judge the shop engine against its rivals.

The simulation shares no code with the solver: it has its own draws, rules and accounts.

shops      the shops, and the streams of orders and luck that they are played on
floor      the event simulation, and what it shows to a policy
results    what the finished jobs cost
rivals     earliest date first and ATCS, tuned for each shop
standard   Simulatte's standard shop, and its own rules there
trials     one policy on one stream, and a file of such results
table      the report
"""
