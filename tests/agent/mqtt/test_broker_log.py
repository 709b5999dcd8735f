import pytest

from agent.mqtt.broker_log import BrokerLog


def complaint(client):
    return f'[ERR] 10.0.0.7:4000 - mid:9 - "{client}" - maximum payload exceeded: 9 vs 8\n'


@pytest.mark.parametrize(
    ("line", "told"),
    [
        (
            '"" - older protocol "MQIsdp" not supported',
            "a client at ::1 was refused for its version",
        ),
        ("invalid fixed header flags 6 for packet type 10", "use TLS only if"),
        ('"c" - something new', "broker.log describes"),
        ('"duetime-main-0123456789abcdef" - Replacing old client', '"duetime-main" at ::1 took'),
    ],
)
def test_no_fault_goes_untold_and_the_agents_key_stays_secret(tmp_path, caplog, line, told):
    log = BrokerLog(file := tmp_path / "broker.log")
    file.write_text(f"[ERR] ::1:4000 - mid:9 - {line}\n")
    log.pass_on()
    assert told in caplog.text


def test_a_fault_is_told_once_a_minute_and_a_flood_is_counted(tmp_path, caplog):
    file, now = tmp_path / "broker.log", [0]
    file.write_text(old := complaint("before this run"))
    log = BrokerLog(file, lambda: now[0])
    file.write_text(old + complaint("a") * 3 + "".join(map(complaint, range(100))))
    log.pass_on()
    assert len(caplog.messages) == 20
    assert [line for line in caplog.messages if '"a"' in line] == caplog.messages[:1]

    caplog.clear()
    now[0] = 60
    file.write_text(complaint("a")[:30])  # a new file, with half a line
    log.pass_on()
    file.write_text(complaint("a"))
    log.pass_on()
    counted, told = caplog.messages
    assert counted.startswith("83 more faults")
    assert 'client "a" at 10.0.0.7 was cut off' in told
