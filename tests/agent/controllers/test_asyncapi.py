import json
import subprocess

from jsonschema import Draft7Validator

from agent.messages.asyncapi import document
from agent.mqtt.channel import OFFLINE, ONLINE
from tests.support.basics import CHECKOUT, need
from tests.support.npm import installed

COMMITTED = CHECKOUT / "docs" / "asyncapi.json"
PARSE = """
const parser = new (require("@asyncapi/parser").Parser)();
const faults = async (each) =>
  (await parser.validate(each)).filter((it) => it.severity < 2).map((it) => it.message);
Promise.all(JSON.parse(require("fs").readFileSync(0)).map(faults))
  .then((found) => console.log(JSON.stringify(found)));
"""


def test_the_committed_document_is_current():
    fix = "run: python -m agent.messages.asyncapi > docs/asyncapi.json"
    assert json.loads(COMMITTED.read_text()) == document(), fix


def test_the_official_parser_has_no_error_or_warning_but_would_notice_one():
    broken = document()
    broken["operations"]["batch"]["action"] = "publish"
    parsed = subprocess.run(
        [need("node"), "-e", PARSE],
        cwd=installed("@asyncapi/parser@3.6.6"),
        input=json.dumps([document(), broken]),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    ours, spoilt = json.loads(parsed.stdout)
    assert ours == []
    assert spoilt


def test_real_messages_fit_their_schemas(wired):
    def fits(kind, payload):
        root = document()
        schema = root["components"]["messages"][kind]["payload"]
        return Draft7Validator({**schema, "components": root["components"]}).is_valid(payload)

    shop = wired({"counter": {}})
    shop.hear(9, 2)
    sent = {type(each).__name__.lower(): each.model_dump() for _, each in shop.published}
    assert sent.keys() == {"quote", "reply", "next", "start", "alert"}
    assert all(fits(kind, payload) for kind, payload in sent.items())
    assert all(fits("status", json.loads(status)) for status in (ONLINE, OFFLINE))
    assert fits("batch", {"batch_id": 7, "jobs": ["a", {"job_id": "b", "product": "shaft"}]})
    assert not fits("batch", {"batch_id": "B", "jobs": 0})
