"""What docker-compose.yml describes, run without containers."""

import getpass
import os
import re
import shutil
from pathlib import Path

import yaml

from tests.support.basics import CHECKOUT, accepts, need
from tests.support.servers import Mosquitto

COMPOSE_FILE = CHECKOUT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE_FILE.read_text())["services"]


def environment_of(service, variables):
    """The service's environment, with ${NAME:?error}, ${NAME:-default} and ${NAME:+text} filled."""

    def fill(match):
        name, rule, text = match.groups()
        if rule == "+":
            return text if name in variables else ""
        return variables[name] if rule == "?" else variables.get(name, text)

    given = SERVICES[service]["environment"]
    return {key: re.sub(r"\$\{(\w+):([-+?])(.*?)}", fill, value) for key, value in given.items()}


def obeying_file_modes(*command):
    """The command, without the powers by which root may read and write any file."""
    powers = "-dac_override,-dac_read_search"
    if os.geteuid() != 0:
        return command
    return need("setpriv"), f"--bounding-set={powers}", f"--inh-caps={powers}", *command


class DeployedMosquitto(Mosquitto):
    """deploy/mosquitto, started by the container's own command. Only the listener differs."""

    def __init__(self, folder, variables, extra=""):
        super().__init__(folder)
        self.env = os.environ | environment_of("mosquitto", variables)
        self.env["PATH"] += os.pathsep + str(Path(self.program).parent)
        need("mosquitto_passwd")
        (self.folder / "data").mkdir()
        config = shutil.copytree(CHECKOUT / "deploy/mosquitto", self.folder / "config")
        text = (config / "mosquitto.conf").read_text()
        text, found = re.subn(r"(?m)^listener 1883$", f"listener {self.port} 127.0.0.1", text)
        assert found == 1
        (config / "mosquitto.conf").write_text(f"{text}user {getpass.getuser()}\n{extra}\n")

    def start(self):
        command = SERVICES["mosquitto"]["command"]
        return self._launch(command, lambda: accepts(self.port), env=self.env)
