"""Extreme workbooks, uploaded to a real agent."""

import json

import httpx

from tests.config.tables.test_extremes import xlsx


def test_an_extreme_workbook_is_refused_in_words_and_the_agent_runs_on(plant):
    agent, controller = plant()
    files = {
        "row 1048576": xlsx({"XFD1048576": "x"}),
        "cell B4": xlsx({"B4": -1e300}, "yyyy-mm-dd"),
    }
    for named, file in files.items():
        url = f"{agent.http}/live/upload?file=orders.xlsx"
        answer = httpx.post(url, content=file, timeout=60, trust_env=False)
        [problem] = json.loads(answer.text.splitlines()[-1])["problems"]
        assert named in problem
    assert (
        controller.send("lathe", "batch", {"batch_id": "B", "product": "shaft", "jobs": 1})[
            "status"
        ]
        == "ok"
    )
