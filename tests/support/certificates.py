"""A throwaway certificate authority."""

import subprocess

from tests.support.basics import need


class Authority:
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self._own = self._create("authority", "-addext", "keyUsage=critical,keyCertSign")
        self.ca_file = self._own["cert_file"]

    def issue(self, name, valid_for="IP:127.0.0.1"):
        """The `cert_file` and `key_file` of a new certificate."""
        return self._create(
            name,
            *("-CA", self.ca_file, "-CAkey", self._own["key_file"]),
            *("-addext", "basicConstraints=CA:FALSE", "-addext", f"subjectAltName={valid_for}"),
        )

    def _create(self, name, *options):
        certificate, key = self.folder / f"{name}.crt", self.folder / f"{name}.key"
        request = f"req -x509 -days 2 -nodes -subj /CN={name} -newkey ec"
        curve = ["-pkeyopt", "ec_paramgen_curve:prime256v1"]
        files = ["-out", certificate, "-keyout", key]
        command = [need("openssl"), *request.split(), *curve, *files, *options]
        subprocess.run(command, check=True, capture_output=True)
        return {"cert_file": certificate, "key_file": key}


def mosquitto_tls(authority, valid_for="IP:127.0.0.1"):
    """The lines that turn TLS on for a Mosquitto."""
    own = authority.issue("broker", valid_for)
    return f"cafile {authority.ca_file}\ncertfile {own['cert_file']}\nkeyfile {own['key_file']}\n"
