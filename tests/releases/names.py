"""The modules, Python names, commands and settings of whichever duetime is on the path.

Each subject is listed with what it offers, and a "!" marks what a caller must give. Run as a
script in a release's source folder, with the last release's interface.json as its argument, this
prints the new release's lists.
"""

import dataclasses
import inspect
import json
import re
import shutil
import sys
import tempfile
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from unittest import mock

import typer
from pydantic import BaseModel

PACKAGES = ("agent", "config", "solver", "storage")
# What the manual names in its tables and sentences. What it imports is found in its text.
DOCUMENTED = {
    "solver": "Processing Costs Job Placing Problem MAX_JOBS solve Plan lead_times forecast "
    "Forecast SolverError",
    "solver.routes": "Station Hours Load Job Step Option Problem quote forecast replan Plan "
    "JobPlan StepPlan CHANCES",
    "solver.fitting": "fit",
    "solver.learning": "learn is_suspect",
    "solver.backtest": "simulate backtest",
    "solver.simulate.batches": "OPTIMAL Result Rule completions draw job_costs play quote_costs "
    "results",
    "solver.simulate.rivals": "best_quantiles best_spacing policy rules",
    "config.history": "read_history",
    "config.history.model": "fit_history",
    "agent.importing.work_reports": "read_work_reports propose_routes",
}
_ANSWERS = (".cost",)  # a property that callers read like a field
RUNNER = "agent.simulation.runner:Runner"
_OF_THE_RUNNER = ("post", "ask", "wait", "clock.now", "broker.listen")  # the rest may change
_PROTOCOLS = ("__enter__", "__exit__", "__iter__", "__len__", "__call__")
_IMPORT = re.compile(rf"from ((?:{'|'.join(PACKAGES)})[\w.]*) import (\([^)]*\)|[\w, ]+)")


def modules(source):
    files = (file for package in PACKAGES for file in (source / package).rglob("*.py"))
    dotted = (".".join(file.relative_to(source).with_suffix("").parts) for file in files)
    return sorted(name.removesuffix(".__init__") for name in dotted)


def documented(source):
    """As "module:name": all that the manual and the examples name or import."""
    names = {f"{module}:{name}" for module, own in DOCUMENTED.items() for name in own.split()}
    for pattern in ("README.md", "docs/**/*.md", "examples/**/*.py"):
        for file in source.glob(pattern):
            for module, listed in _IMPORT.findall(file.read_text(encoding="utf-8")):
                names |= {f"{module}:{name}" for name in re.findall(r"(\w+)(?: as \w+)?", listed)}
    return sorted(name for name in names if name.replace(":", ".") not in DOCUMENTED)  # no modules


def released(source, earlier):
    """What the last release pins, and the documented names as they are now.

    An undocumented name keeps its earlier entry, so that nothing it has gained since is frozen.
    Of a documented class the manual promises the fields and arguments, and not its new helpers.
    """
    names = documented(source)
    offered = python(names)
    assert offered.keys() >= set(names), f"not found: {set(names) - offered.keys()}"

    def promised(name, entry):
        given = {each.removesuffix("!") for each in offered[name]}
        is_field = entry[1:] in given or entry in _ANSWERS
        return not entry.startswith(".") or is_field or entry in earlier.get(name, [])

    kept = {name: [each for each in offered[name] if promised(name, each)] for name in names}
    methods = {name: offered[name] for name in offered.keys() & earlier.keys()}
    return dict(sorted((earlier | methods | kept | _runner()).items()))


def python(names):
    """Those of the names that exist, and their classes' methods."""
    offered = {}
    for name in names:
        if name == RUNNER:
            offered |= _runner()
            continue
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


def _runner():
    """Its clock and broker are looked up on a real one, so that their classes are free to move."""
    module, _, name = RUNNER.partition(":")
    kind = getattr(import_module(module), name)
    shop = import_module("config").Settings.model_validate({"machines": {"lathe": {}}})
    with tempfile.TemporaryDirectory() as folder, kind(shop, Path(folder, "any.db"), 0) as runner:
        methods = {
            f"{RUNNER}.{path}": parameters(attrgetter(path)(runner)) for path in _OF_THE_RUNNER
        }
    return {RUNNER: parameters(kind), **methods}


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
        Path(folder, "parts.csv").write_text("Drawing,Cycle,Plant\nbush,2.5,north\n")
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
        "python": released(Path.cwd(), json.loads(Path(sys.argv[1]).read_bytes())["python"]),
        "commands": commands(),
        "settings": settings(Path(__file__).with_name("every_key.toml")),
    }
    print(json.dumps(lists))
