"""Module paths of earlier releases, which still import. Nothing in the project uses them."""

from _duetime_redirects import redirect

# Each old module, and the modules that now hold its names.
MOVED = {
    "solver.cautions": "solver.evaluate.cautions",
    "solver.dates": "solver.optimise.dates",
    "solver.drift": "solver.estimate.drift",
    "solver.enumeration": "solver.evaluate.enumeration",
    "solver.guess": "solver.optimise.first_guess",
    "solver.kernel": "solver.numerics.kernel",
    "solver.lattice": "solver.numerics.lattice",
    "solver.leads": "solver.optimise.leads",
    "solver.newton": "solver.optimise.newton",
    "solver.outcome": "solver.evaluate.outcome",
    "solver.quoting": "solver.numerics.quote_cost",
    "solver.resolution": "solver.numerics.resolution",
    "solver.rivals": "solver.simulate.rivals",
    "solver.samples": "solver.estimate.samples",
    "solver.sampling": "solver.evaluate.sampling solver.numerics.widening",
    "solver.scenarios": "solver.evaluate.scenarios",
    "solver.scheduling": "solver.optimise.schedule",
    "solver.sequence": "solver.optimise.order",
    "solver.service": "solver.optimise.min_on_time",
    "solver.simulation": "solver.simulate.batches",
    "solver.snapping": "solver.optimise.snapping",
    "solver.springs": "solver.optimise.springs",
    "solver.workload": "solver.numerics.workload",
}

redirect(MOVED)
