"""Every input, byte for byte, as a gzip file named by the SHA-256 of its content."""

import hashlib
from pathlib import Path

from isal import igzip, isal_zlib

from mw8d.errors import StoreError
from mw8d.storage.files import patiently, remove_file, unreadable, write_whole
from mw8d.storage.os_faults import OUT_OF_DESCRIPTORS
from mw8d.windows_files import is_held

_COMPRESSION_LEVEL = 2
"""Of ISA-L, which makes the same format as zlib's quick levels in a sixth of the time."""
_HEX_DIGIT = "[0-9a-f]"


class DamagedOriginalError(StoreError):
    """An archived file is missing, or no longer matches its hash."""


def content_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Archive:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, sha256: str) -> Path:
        return self.folder / sha256[:2] / f"{sha256}.gz"

    def put(self, sha256: str, data: bytes) -> bool:
        """Keep `data`, synced to disk. True if it was not there, or was there but damaged."""
        if self.is_whole(sha256):
            return False
        write_whole(self.path(sha256), igzip.compress(data, _COMPRESSION_LEVEL, mtime=0))
        return True

    def get(self, sha256: str) -> bytes:
        data: bytes | None
        try:
            data = igzip.decompress(patiently(self.path(sha256).read_bytes))
        except FileNotFoundError:
            raise DamagedOriginalError(f"its archived copy {sha256[:12]} is missing") from None
        except (igzip.BadGzipFile, EOFError, isal_zlib.error):
            data = None
        except OSError as error:
            if error.errno in OUT_OF_DESCRIPTORS or is_held(self.path(sha256)):
                raise unreadable(self.path(sha256), error) from error
            raise DamagedOriginalError(
                f"its archived copy {sha256[:12]} cannot be read ({error.strerror})"
            ) from None
        if data is None or content_hash(data) != sha256:
            raise DamagedOriginalError(f"its archived copy {sha256[:12]} is damaged")
        return data

    def is_whole(self, sha256: str) -> bool:
        try:
            self.get(sha256)
        except DamagedOriginalError:
            return False
        return True

    def copy_from(self, other: "Archive", sha256: str) -> None:
        """Take an original from another archive, if it is whole there."""
        self.put(sha256, other.get(sha256))

    def hashes(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob(f"??/{_HEX_DIGIT * 64}.gz"))

    def remove(self, sha256: str) -> None:
        remove_file(self.path(sha256))
