"""The modules, Python names, commands and settings of whichever duetime is on the path.

Each subject is listed with what it offers, and a "!" marks what a caller must give. Run as a
script in a release's source folder, this prints that release's lists.
"""

import ast
import dataclasses
import inspect
import json
import re
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from unittest import mock

import typer
from pydantic import BaseModel

PACKAGES = ("agent", "config", "solver", "storage")
LASTING = (
    *("solver", "config", "storage", "config.history"),
    *("solver.fitting", "solver.learning", "solver.simulation", "solver.backtest", "solver.rivals"),
    *("agent.audit.history", "agent.audit.explain", "agent.scheduling.decide"),
)
_PROTOCOLS = ("__enter__", "__exit__", "__iter__", "__len__", "__call__")
_IMPORT = re.compile(rf"from ((?:{'|'.join(PACKAGES)})[\w.]*) import (\([^)]*\)|[\w, ]+)")


def modules(source):
    files = (file for package in PACKAGES for file in (source / package).rglob("*.py"))
    dotted = (".".join(file.relative_to(source).with_suffix("").parts) for file in files)
    return sorted(name.removesuffix(".__init__") for name in dotted)


def lasting_names(source):
    """As "module:name": the public names, and all that the manual and its programs import."""
    names = {f"{module}:{name}" for module in LASTING for name in _public(import_module(module))}
    for pattern in ("README.md", "docs/**/*.md", "examples/**/*.py", "benchmarks/**/*.py"):
        for file in source.glob(pattern):
            for module, listed in _IMPORT.findall(file.read_text(encoding="utf-8")):
                names |= {f"{module}:{name}" for name in re.findall(r"(\w+)(?: as \w+)?", listed)}
    return sorted(names)


def _public(module):
    names = list(getattr(module, "__all__", []))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            found = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            names += [each.id for each in found if isinstance(each.ctx, ast.Store)]
    return [name for name in names if not name.startswith("_")]


def python(names):
    """Those of the names that exist, and their classes' methods."""
    offered = {}
    for name in names:
        module, _, attribute = name.partition(":")
        try:
            thing = getattr(import_module(module), attribute)
        except (ImportError, AttributeError):
            continue
        offered[name] = parameters(thing)
        if inspect.isclass(thing):
            members = _members(thing)
            offered[name] += [f".{member}" for member in members]
            if issubclass(thing, Exception | tuple):
                bases = [base for base in thing.__mro__ if base.__module__ == "builtins"]
                offered[name] += [f"is a {base.__name__}" for base in bases]
            for member in members:
                if inspect.isroutine(method := getattr(thing, member, None)):
                    offered[f"{name}.{member}"] = parameters(method)
    return offered


def parameters(thing):
    """Each by its name, and by its place too if it can be given that way."""
    if inspect.isclass(thing) and issubclass(thing, BaseModel):  # it has no signature until used
        return [(f.alias or key) + "!" * f.is_required() for key, f in thing.model_fields.items()]
    try:
        declared = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):  # a constant, or a plain exception
        return []
    listed = []
    for place, each in enumerate(declared, 1):
        needed = "!" * (each.default is each.empty)
        listed += {
            each.POSITIONAL_ONLY: [f"{place}{needed}"],
            each.POSITIONAL_OR_KEYWORD: [f"{place}: {each.name}", each.name + needed],
            each.KEYWORD_ONLY: [each.name + needed],
            each.VAR_POSITIONAL: ["*"],
            each.VAR_KEYWORD: ["**"],
        }[each.kind]
    return listed


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if issubclass(kind, BaseModel):
        names = names - set(dir(BaseModel)) | set(kind.model_fields)
    return sorted(name for name in names if name in _PROTOCOLS or not name.startswith("_"))


def commands():
    with (
        mock.patch.object(typer.Typer, "__call__", autospec=True) as run,
        mock.patch.object(sys, "argv", ["duetime", "--help"]),
    ):
        import_module("agent.cli").main()
    group = typer.main.get_command(run.call_args.args[0])
    return {name: list(_flags(command)) for name, command in group.commands.items()}


def _flags(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        needed = "!" * each.required
        if each in arguments:
            yield f"argument {arguments.index(each) + 1}{needed}"
            continue
        for flag in (*each.opts, *each.secondary_opts):
            yield flag + " VALUE" * (not each.is_flag) + needed
            if each.multiple:
                yield f"{flag} repeated"


def settings(file):
    """The keys of each table, as read from a file that has every kind of table."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "any.txt").write_text("sqlite:///duetime.db")
        loaded = import_module("config").load_settings(Path(shutil.copy(file, folder)))
    return dict(_tables("settings", loaded))


def _tables(path, value):
    if isinstance(value, BaseModel):
        yield path, parameters(type(value))
        value = dict(value)
    elif isinstance(value, list | tuple):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _tables(f"{path}.{key}", inner)


if __name__ == "__main__":
    lists = {
        "modules": {name: [] for name in modules(Path.cwd())},
        "python": python(lasting_names(Path.cwd())),
        "commands": commands(),
        "settings": settings(Path(__file__).with_name("every_key.toml")),
    }
    print(json.dumps(lists))
