"""Module paths of earlier releases, which still import. Nothing in the project uses them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and the modules that now hold its names.
MOVED = {
    "storage.chain": "storage.integrity.chain",
    "storage.changes": "storage.records.changes",
    "storage.history": "storage.queries.history",
    "storage.outcomes": "storage.queries.outcomes",
    "storage.rebuild": "storage.integrity.rebuild",
    "storage.recall": "storage.queries.recall",
    "storage.verify": "storage.integrity.verify",
}


class _Moved(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for home in map(import_module, MOVED[module.__name__].split()):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


sys.meta_path.append(_Moved())
