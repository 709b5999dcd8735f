"""Keeps the module paths of earlier releases importable.

Each package lists its moved modules in its own `_released.py`, and registers them here. This module
stands outside the packages because all four need it, and neither `solver` nor `storage` may import
another.
"""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


def redirect(moved: Mapping[str, str]) -> None:
    """`moved` maps each old path to the modules that now hold its names, separated by spaces.

    The redirector is asked last, so a module that really exists at an old path takes precedence.
    """
    sys.meta_path.append(_Redirector(moved))


class _Redirector(MetaPathFinder, Loader):
    def __init__(self, moved: Mapping[str, str]) -> None:
        self._moved = moved

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        if name not in self._moved:
            return None
        # Python looks for a submodule only if its parent is marked as a package.
        is_package = any(old.startswith(f"{name}.") for old in self._moved)
        return ModuleSpec(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        for home in map(import_module, self._moved[module.__name__].split()):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})
