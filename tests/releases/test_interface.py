"""A program written against a release finds all that it used, and need give nothing more."""

from importlib import import_module
from importlib.util import find_spec

import pytest

from tests.releases import names, wire
from tests.releases.release import RELEASES, planner
from tests.support.basics import CHECKOUT

SCRIPTS = {"storage.migrations.env"}  # Alembic runs it, and nobody else can

# Undocumented modules whose job is gone. One that has only moved still imports from its old path,
# through its package's _released.py, and does not belong here.
DELETED = {
    f"solver.routes.{name}"
    for name in (
        *("batch", "clocks", "effort", "later", "outcome", "placing", "polish", "prices"),
        *("promises", "queues", "quoting", "rule", "scenarios", "schedule", "shop", "terms"),
        *("timeline", "trial"),
    )
} | {
    *(f"agent.importing.{name}" for name in ("quoting", "routing", "together")),
    *(
        f"agent.scheduling.{name}"
        for name in ("choosing", "spreading", "stretch", "quoting.places")
    ),
    *(f"agent.scheduling.routes.{name}" for name in ("foresight", "listed", "turns")),
}


def breaks(pinned, today):
    """What is gone, and what a caller must now give that it did not have to."""
    found = []
    for subject, before in pinned.items():
        if (now := today.get(subject)) is None:
            found.append(f"{subject} is gone")
            continue
        if "**" in before:  # a pydantic model, which shows its fields only once it has been used
            now = [*(each.removesuffix("!") for each in now), "**"]
        offered = {each.removesuffix("!") for each in now}
        found += [f"{subject} lost {e}" for e in before if e.removesuffix("!") not in offered]
        found += [f"{subject} demands {e}" for e in now if e.endswith("!") and e not in before]
    return found


@pytest.fixture
def pinned(release):
    return release.read("interface")


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda job, lead=0, setup=0, *, quiet=False: None, False),
        (lambda job=None, lead=0: None, False),
        (lambda job, lead: None, True),
        (lambda job, lead=0, *, setup: None, True),
        (lambda job, setup=0, lead=0: None, True),
        (lambda job, *, lead=0: None, True),
        (lambda order, lead=0: None, True),
        (lambda job: None, True),
    ],
)
def test_a_signature_may_only_gain_optional_parameters_at_its_end(changed, broken):
    before, after = ({"f": names.parameters(f)} for f in (lambda job, lead=0: None, changed))
    assert bool(breaks(before, after)) == broken


def test_every_module_imports(pinned):
    for name in sorted(pinned["modules"].keys() - DELETED):
        assert find_spec(name) if name in SCRIPTS else import_module(name), name


def test_no_deleted_module_is_of_the_first_release_or_leads_to_a_pinned_name():
    lists = [release.read("interface") for release in RELEASES]
    homes = {name.partition(":")[0] for each in lists for name in each["python"]}
    packages = {home.rsplit(".", up)[0] for home in homes for up in range(home.count(".") + 1)}
    assert not DELETED & (lists[0]["modules"].keys() | packages)
    assert DELETED.issubset(name for each in lists for name in each["modules"]), "never released"


def test_python_names_keep_their_arguments_fields_and_methods(pinned):
    assert breaks(pinned["python"], names.python(pinned["python"])) == []


def test_commands_keep_their_flags(pinned):
    assert breaks(pinned["commands"], names.commands()) == []


def test_settings_keep_their_keys(release, pinned):
    assert breaks(pinned["settings"], names.settings(release.folder / "every_key.toml")) == []


def test_topics_keep_their_fields(pinned):
    assert breaks(pinned["topics"], wire.topics(CHECKOUT)) == []


def test_routes_and_metrics_stay(release, pinned, plant, tmp_path):
    url = f"sqlite:///{tmp_path / 'duetime.db'}"
    release.restore(url)
    agent, controller = plant(release.settings | {"storage": {"url": url}})
    controller.publish("plant/punch/count", {"parts": {"good": 0}})  # an alert, for its labels
    controller.expect("punch", "alert", kind="counter_fell")
    controller.send("punch", "up")
    with planner(agent) as api:
        assert breaks(pinned["routes"], wire.routes(api)) == []
        assert breaks(pinned["metrics"], wire.metrics(api)) == []
