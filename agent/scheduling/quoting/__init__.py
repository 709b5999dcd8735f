"""The parts of a quote. `agent.scheduling.quote` puts them together.

requests    what is asked for, and the machines that each step may have
parts       the components and the other jobs that it needs
exact       dates from the exact solver, for a machine that stands alone
simulated   dates from the shop engine, for everything else
promise     the rows that both of those enter
offer       the message that the sender gets
"""
