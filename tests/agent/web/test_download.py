import anyio

from agent.web import download


def test_a_client_that_stops_reading_does_not_keep_the_database(monkeypatch):
    monkeypatch.setattr(download, "_STALLED_S", 0)
    story = []

    def endless():
        try:
            while True:
                yield "a line\r\n" * 1000
        finally:
            story.append("closed")

    async def send(message):
        if "body" in message:
            story.append("a chunk")
            await anyio.sleep_forever()

    lines = endless()
    anyio.run(download.Download(lines, "jobs.csv"), {"type": "http"}, anyio.sleep_forever, send)
    assert story == ["a chunk", "closed"]
