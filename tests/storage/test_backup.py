import pytest
from sqlalchemy import text

from storage import Database, StorageError
from storage.backup import back_up
from storage.integrity.verify import verify


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups"


def verdict_on(file):
    with Database(f"sqlite:///{file}").open() as database, database.read() as connection:
        return verify(connection)


def test_a_backup_holds_what_is_committed_and_waits_for_no_writer(recorded_file, folder):
    with recorded_file.read() as writer:
        writer.execute(text("DELETE FROM jobs"))
        back_up(recorded_file, folder / "copy.db")
    assert [file.name for file in folder.iterdir()] == ["copy.db"]
    assert verdict_on(folder / "copy.db") == verdict_on(recorded_file.file)


def test_an_existing_file_is_replaced_only_on_request(recorded_file, folder):
    target = folder / "copy.db"
    target.write_text("last night's")
    with pytest.raises(StorageError, match="add --force"):
        back_up(recorded_file, target)
    assert target.read_text() == "last night's"

    back_up(recorded_file, target, replace=True)
    assert verdict_on(target).problem is None


def test_the_live_database_is_never_the_target(recorded_file, folder):
    (folder / "link.db").symlink_to(recorded_file.file)
    for target in (recorded_file.file, folder / "link.db", folder / ".." / "duetime.db-wal"):
        with pytest.raises(StorageError, match="belongs to the live database"):
            back_up(recorded_file, target, replace=True)


def test_a_failed_backup_leaves_the_older_one_and_nothing_else(recorded_file, folder):
    (folder / "copy.db").write_text("last night's")
    recorded_file.close()
    whole = recorded_file.file.read_bytes()
    recorded_file.file.write_bytes(whole[:4096] + b"\xff" * 4096 + whole[8192:])  # its first table
    with pytest.raises(StorageError, match="is damaged"):
        back_up(recorded_file, folder / "copy.db", replace=True)
    assert [file.read_text() for file in folder.iterdir()] == ["last night's"]


def test_a_folder_or_a_missing_one_is_refused(recorded_file, folder):
    with pytest.raises(StorageError, match="is a folder"):
        back_up(recorded_file, folder)
    with pytest.raises(StorageError, match="choose a folder that exists"):
        back_up(recorded_file, folder / "absent" / "copy.db")


def test_postgresql_is_left_to_pg_dump(postgresql, folder):
    with Database(postgresql.url()) as database, pytest.raises(StorageError, match="pg_dump"):
        back_up(database, folder / "copy.db")
