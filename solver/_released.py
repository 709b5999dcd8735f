"""Module paths of earlier releases, which still import. Nothing in the project uses them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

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


class _Moved(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for home in map(import_module, MOVED[module.__name__].split()):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


sys.meta_path.append(_Moved())
