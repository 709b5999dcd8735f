import re
import subprocess
import sys
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from config import Settings, SettingsError, load_settings
from config.errors import explained
from tests.support.basics import CHECKOUT

GAMMA = 'distribution = "gamma", mean = "10min", sd = "3min"'
COSTS = "holding_cost = 1\ntardiness_cost = 5\n"
SHAFT = f"[products.Shaft]\nprocessing = {{ {GAMMA} }}\n{COSTS}"
SIGNAL = "[[machines.m.signals]]\n"
DAYS = '[calendars.days]\ntimezone = "UTC"\n'
SECRET = "hunter2"


def processing(keys):
    return SHAFT.replace(GAMMA, keys)


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(content, **environment):
        for name, value in environment.items():
            monkeypatch.setenv(f"DUETIME_{name}", value)
        file = tmp_path / "duetime.toml"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_settings(file)

    return load


@pytest.fixture
def refusal(load):
    def refusal(content, **environment):
        with pytest.raises(SettingsError) as caught:
            load(content, **environment)
        return str(caught.value)

    return refusal


def test_an_empty_table_is_an_always_open_machine_in_the_main_cell(load):
    settings = load('[machines.a]\n[machines.b]\ncell = "mill"\ntimezone = "Asia/Tokyo"')
    assert settings.cells == {"main": ("a",), "mill": ("b",)}
    assert settings.calendar_of("a").between(0, 1e12) == 1e12
    assert settings.calendar_of("b").zone.key == "Asia/Tokyo"
    assert load("").cells == {"main": ()}


@pytest.mark.parametrize(
    ("line", "linear"),
    [("", 0.1), ("quote_cost = { linear = 0 }", 0), ("quote_cost = { quadratic = 1 }", 0)],
)
def test_a_quote_costs_a_tenth_of_holding_unless_the_file_says_otherwise(load, line, linear):
    assert load(SHAFT + line).products["Shaft"].quote_cost.linear == linear


@pytest.mark.parametrize(
    ("handling", "mean_and_sd"),
    [('"2min"', (120, 0)), ("45", (45, 0)), (f"{{ {GAMMA} }}", (600, 180)), ('"0s"', None)],
)
def test_handling_is_a_duration_or_a_distribution(load, handling, mean_and_sd):
    model = load(f"[machines.m]\nhandling = {handling}").machines["m"].handling_model
    assert (model and (model.mean, model.sd)) == mean_and_sd


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[machines.m]\nload = 70", "machines.m.load: 70 must be from 0 to 2; write 0.7 for 70%"),
        (SHAFT + "scrap = 3", "Shaft.scrap: 3 must be from 0 to 0.9; write 0.03 for 3%"),
        (SHAFT + "scrap = 1", "Shaft.scrap: 1 must be from 0 to 0.9"),
        ('[machines.m]\nhandling = "soon"', 'machines.m.handling: "soon" is not a duration'),
        ('[machines.m]\nhandling = { mean = "1min" }', "handling.distribution: is missing"),
        ('[machines.m]\nstops = { every = "9h" }', "machines.m.stops.lasting: is missing"),
        ('[machines.m]\nstops = { every = 9, lasting = "1h" }', "give both a unit"),
    ],
)
def test_a_floor_that_cannot_be_is_refused(refusal, content, message):
    assert message in refusal(content)


def test_costs_per_hour_reach_the_solver_per_second(load):
    more = 'acceptable = "40min"\nquote_cost = { linear = 0.5, quadratic = 2 }'
    product = load(SHAFT + more).products["Shaft"]
    costs = product.costs
    assert (costs.holding, costs.tardiness, costs.linear) == (1 / 3600, 5 / 3600, 0.5 / 3600)
    assert (costs.acceptable, costs.quadratic) == (2400, 2 / 3600**2)
    assert product.learn


@pytest.mark.parametrize(
    "keys",
    [
        GAMMA,
        'distribution = "Weibull", mean = 600, sd = 60',
        'distribution = "exponential", mean = "10min"',
        'distribution = "uniform", min = 0, max = "20min"',
        'distribution = "triangular", min = "5min", mode = "7min", max = "18min"',
        'distribution = "constant", value = "10min"',
        'distribution = "empirical", values = ["8min", "16min"], weights = [3, 1]',
    ],
)
def test_every_distribution_is_built_in_seconds(load, keys):
    model = load(processing(f"{keys}, mean_error = 0.1")).products["Shaft"].model
    assert (model.mean, model.mean_error) == pytest.approx((600, 0.1))


def test_a_history_is_read_on_first_use_from_beside_the_settings(load, tmp_path):
    keys = 'distribution = "history", file = "past.csv", where = { part = 7 }'
    product = load(processing(keys)).products["Shaft"]
    (tmp_path / "past.csv").write_text("part,duration\n7,8\n7,12\n9,99\n")
    with pytest.raises(SettingsError, match=r'^products.Shaft.processing: .* add unit = "s"'):
        _ = product.model
    product = load(processing(f'{keys}, unit = "min"')).products["Shaft"]
    assert product.model.mean == 600
    assert product.model.mean_error > 0


def test_a_history_may_count_working_hours_only(load, tmp_path):
    (tmp_path / "past.csv").write_text("start,end\n2026-03-06 15:00,2026-03-09 09:00\n")
    keys = 'distribution = "history", file = "past.csv", calendar = "days"'
    settings = load(processing(keys) + DAYS + 'hours = { mon-fri = ["08:00-16:00"] }')
    assert settings.products["Shaft"].model.mean == 7200


def test_paths_and_secrets_are_found_beside_the_settings(load, tmp_path):
    (tmp_path / "secret").write_bytes(f"\ufeff{SECRET}\r\n".encode())
    settings = load(
        '[mqtt]\nurl = "mqtts://broker"\nusername = "u"\npassword_file = "secret"\n'
        'ca_file = "secret"\n[http.tokens.office]\nrole = "planner"\ntoken_file = "secret"'
    )
    assert settings.folder == tmp_path
    assert settings.storage.url.get_secret_value() == f"sqlite:///{tmp_path}/duetime.db"
    assert settings.mqtt.ca_file == tmp_path / "secret"
    assert settings.mqtt.password.get_secret_value() == SECRET
    assert settings.http.tokens["office"].token.get_secret_value() == SECRET
    assert SECRET not in repr(settings) + settings.model_dump_json()


@pytest.mark.parametrize(
    ("line", "address", "tls"),
    [
        ("", "127.0.0.1:1883", False),
        ('listen = "0.0.0.0:1999"', "127.0.0.1:1999", False),
        ('listen = "[::]:1999"', "[::1]:1999", False),
        ('url = "mqtt://broker.plant"', "broker.plant:1883", False),
        ('url = "mqtts://broker.plant/"', "broker.plant:8883", True),
    ],
)
def test_clients_are_told_where_to_connect(load, line, address, tls):
    mqtt = load(f"[mqtt]\n{line}").mqtt
    assert (str(mqtt.address), mqtt.tls) == (address, tls)
    assert mqtt.listen.is_loopback == ("listen" not in line)


def test_states_keep_their_types_and_signal_topics_may_hold_wildcards(load):
    table = SIGNAL + 'topic = "+/+/state"\nstarted = ["ON", 2, true]\ncompleted = 0.5'
    (signal,) = load(table).machines["m"].signals
    assert list(map(type, signal.started + signal.completed)) == [str, int, bool, float]


def test_the_environment_reaches_names_that_it_cannot_spell(load):
    settings = load(
        f'{SHAFT}[machines.lathe-4]\npassword_file = "absent"\n{SIGNAL}topic = "a"\nup = [1]',
        MACHINES__LATHE_4__PASSWORD="[1234]",
        MACHINES__M__SIGNALS__0__TOPIC="b",
        PRODUCTS__SHAFT__PROCESSING__MEAN="12min",
        PRODUCTS__SHAFT__LEARN="false",
        HTTP__HOSTS='["board.plant"]',
        MQTT__URL="",
        MQTT="unrelated",
    )
    assert settings.machines["lathe-4"].password.get_secret_value() == "[1234]"
    assert settings.machines["m"].signals[0].topic == "b"
    assert (settings.products["Shaft"].model.mean, settings.products["Shaft"].learn) == (720, False)
    assert (settings.http.hosts, settings.mqtt.url) == (("board.plant",), None)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("MQTT__PREFX", 'mqtt.prefx (from DUETIME_MQTT__PREFX): is not a setting; did you mean "p'),
        ("MQQT__URL", 'mqqt (from DUETIME_MQQT__URL): is not a setting; did you mean "mqtt"?'),
        ("MACHINES__LATHE4__CELL", 'no machine "lathe4"; did you mean "lathe-4"?'),
        ("PRODUCTS__SHAFT__HOLDING_COST", '_HOLDING_COST): "x" is not a number'),
        ("PRODUCTS__SHAFT__HOLDING_COST__A", "holding_cost is not a table"),
    ],
)
def test_a_bad_override_names_its_variable(refusal, name, message):
    assert message in refusal(f"{SHAFT}[machines.lathe-4]", **{name: "x"})


@pytest.mark.parametrize(
    ("content", "key", "words"),
    [
        ("[machine.a]", "machine", 'did you mean "machines"?'),
        ('[machines.a]\ncalender = "x"', "machines.a.calender", 'did you mean "calendar"?'),
        (DAYS + '[machines.a]\ncalendar = "day"', "machines.a.calendar", 'did you mean "days"?'),
        ('[machines."a/b"]', "machines.a/b", "letters, digits"),
        ("[machines._a]", "machines._a", "do not begin"),
        (f"[machines.{'a' * 65}]", f"machines.{'a' * 65}", "up to 64"),
        ("[machines.status]", "machines.status", "rename"),
        ('[machines.a]\ncell = "a b"', "machines.a.cell", '"a b"'),
        ('[machines.a]\ntimezone = "Berlin"', "machines.a.timezone", '"Europe/Berlin"?'),
        ('[mqtt]\nprefix = "a/#"', "mqtt.prefix", "leave out"),
        ('[mqtt]\nprefix = "a b"', "mqtt.prefix", "space"),
        ('[mqtt]\nurl = "broker:1883"', "mqtt.url", 'write "mqtt://host:1883"'),
        ('[mqtt]\npassword_file = "absent"', "mqtt.password_file", "No such file"),
        ('[mqtt]\nurl = "mqtt://b"\nca_file = "duetime.toml"', "mqtt.ca_file", "mqtts://"),
        ("[http]\nlisten = 8080", "http.listen", 'write "127.0.0.1:8080"'),
        ('[http]\nlisten = "host:99999"', "http.listen", "65535"),
        ('[log]\nformat = "jsn"', "log.format", 'did you mean "json"?'),
        (SHAFT.replace('"3min"', '"3 mins x"'), "products.Shaft.processing.sd", '"3 mins x" is'),
        (SHAFT.replace("gamma", "gama"), "products.Shaft.processing.distribution", '"gamma"?'),
        (SHAFT.replace(', sd = "3min"', ""), "products.Shaft.processing.sd", "is missing"),
        (SHAFT.replace("= 1", "= 0"), "products.Shaft.holding_cost", "early free"),
        (SHAFT.replace("= 1", "= true"), "products.Shaft.holding_cost", "true is not a number"),
        (SHAFT.replace("= 5", "= 0"), "products.Shaft.tardiness_cost", "lateness free"),
        (SHAFT.replace("= 5", "= -5"), "products.Shaft.tardiness_cost", "at least 0"),
        (SHAFT.replace("= 5", "= inf"), "products.Shaft.tardiness_cost", "finite"),
        (SHAFT.replace("tardiness_cost = 5", ""), "products.Shaft.tardiness_cost", "min_on_time"),
        (SHAFT + "min_on_time = 90", "products.Shaft.min_on_time", "0.9 for 90%"),
        (
            processing('distribution = "uniform", min = "2h", max = "1h"'),
            "products.Shaft.processing.max",
            "above min",
        ),
        (
            processing('distribution = "empirical", values = [1, 2], weights = [1]'),
            "products.Shaft.processing.weights",
            "one for each",
        ),
        (SIGNAL + "up = [1]", "machines.m.signals[0]", "exactly one of"),
        (SIGNAL + 'topic = "a"', "machines.m.signals[0]", "add counter"),
        (SIGNAL + 'topic = "a"\ncounter = {}\nup = 1', "machines.m.signals[0].up", "counter"),
        (SIGNAL + 'topic = "a"\ndown = 1\nup = 1', "machines.m.signals[0].up", "also means down"),
        (SIGNAL + 'topic = "a"\ncounter.bits = 12', "machines.m.signals[0].counter.bits", "16"),
        (SIGNAL + 'topic = "a/#/b"\nup = 1', "machines.m.signals[0].topic", "wildcard"),
        (SIGNAL + 'topic = "#"\nup = 1', "machines.m.signals[0].topic", "agent's own"),
        (SIGNAL + 'topic = "+/m/next"\nup = 1', "machines.m.signals[0].topic", "duetime/m/next"),
        (SIGNAL + 'topic = "duetime/+/hold"\nup = 1', "machines.m.signals[0].topic", "m/hold"),
        (SIGNAL + 'sparkplug = "g"\nup = 1', "machines.m.signals[0].sparkplug", "group/node"),
        (SIGNAL + 'sparkplug = "g/n"\nup = 1', "machines.m.signals[0].value", "metric"),
        (
            '[machines.m]\nstart_signal.topic = "duetime/m/started"',
            "machines.m.start_signal.topic",
            "agent's own",
        ),
        (
            '[machines.m]\nstart_signal.topic = "duetime/m/resume"',
            "machines.m.start_signal.topic",
            "agent's own",
        ),
        (DAYS + "hours = { mon = [] }", "calendars.days.hours", "never open"),
        (DAYS + 'hours = { mo-fr = "8-16" }', "calendars.days.hours.mo-fr", "mon-fri"),
        (DAYS + 'hours = { mon = "08:00-24:30" }', "calendars.days.hours.mon", '"06:00-14:00"'),
        (DAYS + 'hours = { mon-fri = "8-16", fri = "8-12" }', "calendars.days.hours.fri", "once"),
        (DAYS + 'closed = ["24.12.2026"]', "calendars.days.closed[0]", '"2026-12-24"'),
        (DAYS + 'holidays = "Bavaria"', "calendars.days.holidays", '"DE-BY"'),
        (DAYS + 'holidays = "DE-BAY"', "calendars.days.holidays", '"DE-BY"?'),
    ],
    ids=lambda value: value[-24:],
)
def test_a_mistake_is_named_with_its_key_and_its_fix(refusal, content, key, words):
    named, _, reason = refusal(content).partition(": ")
    assert named == key
    assert words in reason


def test_every_table_with_a_mistake_is_named_at_once(refusal):
    assert len(refusal('[log]\nlevel = "loud"\n[http]\nlisten = "x"').splitlines()) == 2


@pytest.mark.parametrize(
    "content",
    [
        f'[mqtt]\nurl = "mqtt://user:{SECRET}@broker"',
        f'[mqtt]\nlisten = "user:{SECRET}@broker"',
        f'[mqtt]\npasword = "{SECRET}"',
        f'[mqtt]\npassword = ["{SECRET}"]',
        f"[mqtt]\npassword = {SECRET}",
        f'[storage]\nurl = "mysql://user:{SECRET}@host/db"',
        f'storage = "postgresql://user:{SECRET}@host/db"',
        f'[http.tokens]\noffice = "{SECRET}"',
        f"[http.tokens]\noffice = {SECRET}",
        f'[http.tokens.office]\ntoken = "{SECRET}"',
        "".join(f'[http.tokens.{name}]\nrole = "viewer"\ntoken = "{SECRET}"\n' for name in "ab"),
    ],
)
def test_no_refusal_echoes_a_secret(refusal, content):
    assert SECRET not in refusal(content)


def test_a_missing_file_points_to_init(tmp_path):
    with pytest.raises(SettingsError, match="run `duetime init`"):
        load_settings(tmp_path / "absent.toml")


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("acceptable = 40min", "in quotes"),
        ("acceptable = “40min”", "straight quotes"),
        ("min_on_time = 0,9", "with a point"),
        ("learn = False", "lower case"),
        ("learn\xa0= false", "plain space"),
        ('file = "C:\\data\\past.csv"', "single quotes"),
    ],
)
def test_a_slip_in_the_toml_is_named_with_its_line_and_its_fix(refusal, line, fix):
    assert re.search(f"line 5.*{fix}", refusal(f"{SHAFT}{line}\n"))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_the_file_may_be_saved_in_any_usual_way(load, encoding, line_end):
    content = SHAFT.replace("Shaft", '"Gehäuse"').replace("\n", line_end)
    assert list(load(content.encode(encoding)).products) == ["Gehäuse"]


def test_a_guessed_code_page_is_reported_only_where_it_matters(load, caplog):
    load("# Größe\n".encode("cp1252"))
    assert not caplog.text
    load('[machines."Fräse"]'.encode("cp1252"))
    assert "was read as cp1252" in caplog.text


def test_settings_load_without_the_heavy_libraries(tmp_path):
    (tmp_path / "s.toml").write_text(SHAFT + DAYS)
    code = "import sys, config; config.load_settings(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, tmp_path / "s.toml"]
    loaded = subprocess.check_output(command, text=True, cwd=CHECKOUT).split()
    assert "config.calendar" in loaded
    assert not {"numpy", "holidays", "python_calamine", "charset_normalizer"} & set(loaded)


def test_the_reference_shows_settings_that_load_and_names_every_key():
    reference = "".join(
        (CHECKOUT / f"docs/reference/{page}.md").read_text("utf-8")
        for page in ("settings", "signals")
    )
    example = re.search(r"```toml\n(.*?)```", reference, re.DOTALL)[1]
    assert Settings.model_validate(tomllib.loads(example)).products
    tables = Settings.model_json_schema()["$defs"].values()
    keys = {key for table in tables for key in table["properties"]}
    assert {key for key in keys if f"`{key}`" not in reference} == set()


EVERYTHING = tomllib.loads(
    f'{SHAFT}acceptable = 1\n{DAYS}hours.mon = ["8-16"]\nclosed = []\n{SIGNAL}topic = "a"\n'
    'up = [1]\n[mqtt]\nurl = "mqtt://b"\nlisten = "a:1"\nca_file = ""\npassword_file = ""\n'
    '[storage]\nurl = "sqlite:///a"\n[http]\nhosts = []\n[machines.n]\ntimezone = "UTC"'
)
ODD_VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=9) | st.dates(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=3,
)


@given(st.data())
def test_any_value_under_any_key_is_accepted_or_explained(data):
    def spoilt(table):
        key = data.draw(st.sampled_from(list(table)))
        inner = table[key]
        deeper = isinstance(inner, dict) and inner and data.draw(st.integers(0, 4))
        return {**table, key: spoilt(inner) if deeper else data.draw(ODD_VALUES)}

    with pytest.raises(ValidationError) as caught:
        Settings.model_validate({**spoilt(EVERYTHING), "log": {"level": "loud"}})
    for line in str(explained(caught.value, {})).splitlines():
        assert re.fullmatch(r"\w.*: \S.*|and \d+ more", line)


@pytest.mark.parametrize(
    ("content", "header"),
    [
        ("[products.M8x1.25]\nholding_cost = 1", '[products."M8x1.25"]'),
        ("[products.M8x1.25.processing]\nmean = 1", '[products."M8x1.25"]'),
        ("[products.M8x1.25]\nholdng_cost = 1", '[products."M8x1.25"]'),
        ("[products]\nM8x1.25 = { holding_cost = 1 }", '[products."M8x1.25"]'),
        ("[machines.10.0.0.7]", '[machines."10.0.0.7"]'),
        ("[machines.saw]\n[machines.saw.2]", '[machines."saw.2"]'),
        ("[machines.saw.cell2]", '[machines."saw.cell2"]'),
        ('[[machines.saw.2.signals]]\ntopic = "a"', '[machines."saw.2"]'),
        ('[calendars.hall.2]\ntimezone = "UTC"', '[calendars."hall.2"]'),
        ('[http.tokens.j.doe]\nrole = "viewer"', '[http.tokens."j.doe"]'),
        ('[mqtt.gateways.hall.2]\nmachines = "saw"', '[mqtt.gateways."hall.2"]'),
        ("[products.M8x1,25]", 'quote the name, as in [products."'),
        ("[machines.Säge]", "quote the name"),
        ("[[machines.saw 2.signals]]", "quote the name"),
    ],
)
def test_a_name_that_needs_quotes_is_told_so(refusal, content, header):
    message = refusal(content)
    assert "quote" in message
    assert header in message


@pytest.mark.parametrize(
    "content", ["[products.shaft.procesing]\nmean = 1", "[machines.saw]\nhall = 2", "[mqtt.tls]"]
)
def test_a_misspelt_key_is_not_taken_for_a_name_that_needs_quotes(refusal, content):
    assert "quote a name" not in refusal(content)
