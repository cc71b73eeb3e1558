"""Private files that appear whole or not at all, and stay after a power cut."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mw8d.errors import StoreError

PARTIAL_SUFFIX = ".partial"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into an error with a remedy."""
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Free some disk space, or check the folder's permissions."
        ) from error


def unreadable(path: Path, error: OSError) -> StoreError:
    return StoreError(f"Cannot read {path}: {error.strerror}. Check its permissions and the disk.")


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(mode=0o700, exist_ok=True)
        sync_folder(folder.parent)


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # Some network shares cannot sync a folder.
                raise
        finally:
            os.close(descriptor)


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def write_whole(path: Path, data: bytes) -> None:
    """Put `data` in place by rename, synced to disk."""
    with writing(path):
        make_folder(path.parent)
        try:
            _write_and_rename(path, data)
        except FileNotFoundError:  # `clear_partials` came by at that moment.
            _write_and_rename(path, data)
        sync_folder(path.parent)


def _write_and_rename(path: Path, data: bytes) -> None:
    descriptor, partial = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=PARTIAL_SUFFIX)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        Path(partial).replace(path)
    finally:
        Path(partial).unlink(missing_ok=True)


def clear_partials(folder: Path, *, deep: bool = True) -> None:
    """Remove what `write_whole` left behind when its process was killed."""
    with suppress(OSError):
        for path in (folder.rglob if deep else folder.glob)(f".*{PARTIAL_SUFFIX}"):
            with suppress(OSError):
                path.unlink()


def append_lines(path: Path, lines: bytes) -> None:
    """Add whole lines and sync them. The caller keeps other writers out.

    A line that a crash or a full disk cut short was never acknowledged, so it is dropped here.
    """
    with writing(path):
        path.touch(0o600)
        with path.open("r+b", buffering=0) as file:
            end = file.seek(0, os.SEEK_END)
            while end > 0:
                file.seek(start := max(0, end - 4096))
                if (found := file.read(end - start).rfind(b"\n")) >= 0:
                    end = start + found + 1
                    break
                end = start
            file.truncate(file.seek(end))
            while lines:
                lines = lines[file.write(lines) :]
            os.fsync(file.fileno())
        if end == 0:
            sync_folder(path.parent)


def read_lines(path: Path, offset: int = 0) -> bytes:
    """The whole lines from `offset` on; none if there is no such file."""
    try:
        with path.open("rb") as file:
            file.seek(offset)
            data = file.read()
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise unreadable(path, error) from error
    return data[: data.rfind(b"\n") + 1]
