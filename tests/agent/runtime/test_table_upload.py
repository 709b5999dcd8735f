"""A product table is replaced whole or not at all."""

import errno
from pathlib import Path

import pytest

from agent.runtime.table_upload import replace_table, suffix_of, version_of
from config import SettingsError


@pytest.fixture
def table(tmp_path):
    (file := tmp_path / "parts.csv").write_bytes(b"old")
    file.chmod(0o640)
    return file


def test_a_link_and_the_permissions_stay(table):
    (link := table.with_name("link.csv")).symlink_to(table)
    read = []
    replace_table(link, b"new", version_of(link), lambda: read.append(table.read_bytes()))
    assert (read, link.is_symlink(), table.stat().st_mode & 0o777) == ([b"new"], True, 0o640)
    assert table.with_name("parts.previous.csv").stat().st_mode & 0o777 == 0o640


def test_a_table_that_has_changed_since_the_preview_stays(table):
    version = version_of(table)
    table.write_bytes(b"someone else's")
    with pytest.raises(SettingsError, match="has changed since the preview"):
        replace_table(table, b"new", version, pytest.fail)
    assert table.read_bytes() == b"someone else's"


def test_the_old_table_is_put_back_if_the_agent_refuses_the_new(table):
    def refuse():
        raise SettingsError("no")

    with pytest.raises(SettingsError, match="no"):
        replace_table(table, b"new", version_of(table), refuse)
    assert table.read_bytes() == b"old"


def test_a_folder_that_cannot_be_written_is_named(table, monkeypatch):
    def read_only(*_):  # permissions would not stop a test that runs as root
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "replace", read_only)
    with pytest.raises(SettingsError, match=rf"cannot write to {table.parent} \(Read-only"):
        replace_table(table, b"new", version_of(table), pytest.fail)
    assert [(it.name, it.read_bytes()) for it in table.parent.iterdir()] == [("parts.csv", b"old")]


def test_a_table_is_downloaded_under_the_suffix_of_its_content():
    cases = [("a.csv", b"PK\x03\x04"), ("a.xlsx", b"Part,Time"), ("a.TXT", b"PKW-Teil,Zeit")]
    assert [suffix_of(Path(name), raw) for name, raw in cases] == [".xlsx", ".csv", ".TXT"]
