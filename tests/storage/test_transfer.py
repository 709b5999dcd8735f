import pytest
from sqlalchemy import inspect, select, text

from storage import Database, StorageError
from storage.tables import metadata
from storage.transfer import transfer
from tests.support.basics import free_port


@pytest.fixture
def target(postgresql):
    with Database(postgresql.new_database()) as database:
        yield database


def rows_of(database):
    with database.read() as connection:
        return {
            name: sorted(connection.execute(select(table)), key=str)
            for name, table in metadata.tables.items()
        }


def test_every_row_arrives_even_in_tables_made_beforehand(recorded_file, target):
    _, verdict = transfer(recorded_file, str(target.open(create=True)))
    assert verdict.problem is None
    assert rows_of(target) == rows_of(recorded_file)


def test_a_target_with_records_is_refused(recorded_file, target):
    transfer(recorded_file, str(target))
    recorded_file.close()
    with pytest.raises(StorageError, match="is not empty"):
        transfer(recorded_file, str(target))


def test_another_programs_database_is_refused(recorded_file, target):
    with target.engine.begin() as writer:
        writer.execute(text("CREATE TABLE orders (id integer)"))
    with pytest.raises(StorageError, match="is not empty"):
        transfer(recorded_file, str(target))
    assert inspect(target.engine).get_table_names() == ["orders"]


def test_a_failure_late_in_the_copy_leaves_not_even_tables(recorded_file, target, tamper):
    tamper(recorded_file, "UPDATE models SET samples = 1e12")  # too large for PostgreSQL's column
    with pytest.raises(StorageError, match="nothing was written"):
        transfer(recorded_file, str(target))
    assert inspect(target.engine).get_table_names() == []


def test_an_altered_record_is_moved_as_it_is_and_named(recorded_file, target, tamper):
    tamper(recorded_file, "UPDATE jobs SET lateness_s = 0 WHERE job_id = 'A-1'")
    _, verdict = transfer(recorded_file, str(target))
    assert verdict.problem.startswith('job "A-1"')
    assert rows_of(target) == rows_of(recorded_file)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://duetime:hush@127.0.0.1:{port}/plant",
        "postgresql://duetime@127.0.0.1:{port}/plant?password=hush",
        "postgresql://duetime:a@hush@127.0.0.1:{port}/plant",
        "postgresql://duetime:hush@127.0.0.1:port/plant",
        "mysql://duetime:hush@127.0.0.1:{port}/plant",
    ],
)
def test_a_bad_address_is_refused_without_showing_its_password(recorded_file, url):
    with pytest.raises(StorageError, match=r"^--to: ") as refusal:
        transfer(recorded_file, url.format(port=free_port()))
    assert "hush" not in str(refusal.value)
