import socket

import pytest
from starlette.exceptions import HTTPException
from starlette.requests import Request

from agent.web.access import Access, check_same_site
from agent.web.server import listen
from config import Settings, SettingsError

TOKENS = {"anna": {"role": "planner", "token": "annas-long-token"}}


def settings(**http):
    return Settings.model_validate({"http": http})


def request(**headers):
    raw = [(name.replace("_", "-").encode(), text.encode()) for name, text in headers.items()]
    return Request({"type": "http", "method": "POST", "headers": raw})


@pytest.mark.parametrize("host", ["127.0.0.1:8080", "localhost", "[::1]:9", "Shop-PC:8080"])
def test_loopback_and_listed_names_are_the_agents_own(host):
    assert Access(settings(hosts=["shop-pc"])).check_host(request(host=host)) is None


@pytest.mark.parametrize("host", ["evil.example", "127.0.0.1.evil.example", "[", ""])
def test_any_other_host_name_is_refused(host):
    with pytest.raises(HTTPException, match=r"http\.hosts"):
        Access(settings()).check_host(request(host=host))


def test_with_tokens_any_host_name_will_do_until_some_are_listed():
    Access(settings(tokens=TOKENS)).check_host(request(host="shop-pc"))
    with pytest.raises(HTTPException):
        Access(settings(tokens=TOKENS, hosts=["board"])).check_host(request(host="shop-pc"))


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "http://evil.example"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:9999"},
        {"sec_fetch_site": "cross-site"},
        {"sec_fetch_site": "same-site"},
    ],
)
def test_only_programs_and_the_boards_own_pages_may_write(headers):
    host = "127.0.0.1:8080"
    check_same_site(request(host=host))
    check_same_site(request(host=host, origin=f"http://{host}"))
    with pytest.raises(HTTPException, match="another site"):
        check_same_site(request(host=host, **headers))


def test_it_will_not_listen_beyond_loopback_without_tokens():
    with pytest.raises(SettingsError, match=r"http\.listen.*needs tokens"):
        listen(settings(listen="0.0.0.0:8080"))


def test_a_taken_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as other:
        address = f"127.0.0.1:{other.getsockname()[1]}"
        with pytest.raises(SettingsError, match=f'http.listen: "{address}" is in use'):
            listen(settings(listen=address))
