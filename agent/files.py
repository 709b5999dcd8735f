"""Writing a file that others may be reading."""

import os
import shutil
from contextlib import suppress
from pathlib import Path


def write_whole(file: Path, content: bytes, like: Path | None = None) -> None:
    """A reader, a crash or a full disk finds the old file or the new one, and never a part.

    It keeps its permissions, or takes those of `like`. Raises OSError.
    """
    part = file.with_name(f".{file.name}.{os.getpid()}.part")
    try:
        with part.open("wb") as stream:
            with suppress(OSError):  # the file is new, or is on a share that has no permissions
                shutil.copymode(like or file, part)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        part.replace(file)
    finally:
        with suppress(OSError):
            part.unlink()
