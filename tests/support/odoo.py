"""A real Odoo 19 on a free loopback port.

Debian unstable's package is unpacked into the user's cache, and nothing is installed on the system.
On other systems, set ODOO_SOURCE to a checkout of Odoo 19.
"""

import os
import subprocess
import sys
from pathlib import Path

import psycopg

from tests.support.basics import accepts, need
from tests.support.servers import _Server

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "duetime" / "odoo-19"

_LIBRARIES = """asn1crypto babel beautifulsoup4 cbor2 chardet cryptography docutils freezegun geoip2
idna jinja2 libsass lxml lxml-html-clean markupsafe num2words openpyxl passlib pillow polib psutil
psycopg2-binary pyopenssl pypdf python-dateutil python-stdnum pytz qrcode reportlab requests rjsmin
setuptools urllib3 vobject werkzeug xlrd xlsxwriter xlwt zeep"""

_NEW_KEYS = """
groups = [env.ref(name).id for name in ("base.group_user", "mrp.group_mrp_user")]
own = env["res.users"].create({"name": "duetime", "login": "duetime", "group_ids": groups})
for user in (env.ref("base.user_admin"), own):
    print(env["res.users.apikeys"].with_user(user).sudo()._generate(None, "duetime", None))
env.cr.commit()
"""


class Odoo(_Server):
    """It has the Manufacturing app and no data. `key` is that of a plain Manufacturing user."""

    def __init__(self, folder, postgresql):
        super().__init__(folder)
        self._postgresql, self._python = postgresql, _python()
        self._env = {"PATH": os.environ["PATH"], "PYTHONPATH": str(_source()), "HOME": str(folder)}
        self.url = f"http://127.0.0.1:{self.port}"
        self.database = postgresql.new_database().rpartition("/")[2]
        # By default it listens on every interface, and its scheduled actions call its publisher.
        (self.folder / "odoo.conf").write_text(
            f"[options]\nhttp_interface = 127.0.0.1\nhttp_port = {self.port}\n"
            f"max_cron_threads = 0\ndata_dir = {self.folder}\ndb_name = {self.database}\n"
            f"db_host = 127.0.0.1\ndb_port = {postgresql.port}\ndb_user = duetime\n"
            f"addons_path = {_source() / 'addons'}\n"
        )
        self._fill_database()
        *_, self.admin_key, self.key = self._run("shell", "--no-http", input=_NEW_KEYS).split()

    def start(self):
        command = self._command("server")
        return self._launch(command, lambda: accepts(self.port), patience=120, env=self._env)

    def _fill_database(self):
        """Installing the apps takes minutes, so a dump of the result is kept."""
        programs, url = self._postgresql.programs, self._postgresql.url(self.database)
        with psycopg.connect(url) as connection:
            dump = CACHE / f"mrp-on-postgresql-{connection.info.server_version // 10_000}.dump"
        if dump.exists():
            _check(programs / "pg_restore", "--dbname", url, dump)
            return
        self._run(
            "server", "-i", "mrp,rpc", "--skip-auto-install", "--stop-after-init", "--no-http"
        )
        _check(programs / "pg_dump", "--format=custom", "--file", self.folder / "dump", url)
        dump.write_bytes((self.folder / "dump").read_bytes())

    def _command(self, name, *options):
        return [self._python, "-m", "odoo", name, "-c", self.folder / "odoo.conf", *options]

    def _run(self, *arguments, **options):
        return _check(*self._command(*arguments), env=self._env, cwd=self.folder, **options)


def _source():
    if given := os.environ.get("ODOO_SOURCE"):
        return Path(given)
    if not (CACHE / "root").exists():
        package = _download()
        _check(need("dpkg"), "--extract", package, CACHE / "unpacking")
        (CACHE / "unpacking").rename(CACHE / "root")
        package.unlink()
    return CACHE / "root/usr/lib/python3/dist-packages"


def _download():
    """From the Debian mirror that this system uses, with package lists of our own."""
    apt, folder = need("apt-get"), CACHE / "apt"
    for name in ("lists/partial", "parts", "cache"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    mirrors = _check(apt, "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    assert mirrors, "apt knows no Debian mirror; run `apt-get update`, or set ODOO_SOURCE"
    keyring = "/usr/share/keyrings/debian-archive-keyring.gpg"
    (folder / "sources.list").write_text(f"deb [signed-by={keyring}] {mirrors[0]} unstable main\n")
    places = {
        "Etc::SourceList": "sources.list",
        "Etc::SourceParts": "parts",
        "State::Lists": "lists",
        "Cache": "cache",
    }
    options = [f"-oDir::{key}={folder / name}" for key, name in places.items()]
    _check(apt, *options, "update")
    _check(apt, *options, "download", "odoo-19", cwd=folder)
    return max(folder.glob("odoo-19_*.deb"))


def _python():
    python, installed = CACHE / "venv/bin/python", CACHE / "venv/installed"
    if not installed.exists():
        _check(sys.executable, "-m", "venv", CACHE / "venv")
        _check(python, "-m", "pip", "install", "--no-compile", *_LIBRARIES.split())
        installed.touch()
    return python


def _check(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr[-5000:]
    return done.stdout
