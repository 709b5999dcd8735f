"""The plant's database, opened for a command. The agent may be running or not."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from config import Settings
from storage import Database, StorageError, Unavailable
from storage.journal import cause


@contextmanager
def opened(settings: Settings) -> Iterator[Database]:
    """Any failure of the database within it becomes one clear message."""
    with Database(settings.storage.url.get_secret_value()).open() as database:
        try:
            yield database
        except (Unavailable, exc.DBAPIError) as error:
            raise StorageError(
                f"storage.url: cannot read {database} ({cause(error)}); try again, "
                "or restore a backup if it is damaged"
            ) from error
