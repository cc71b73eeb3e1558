"""The `[backup]` table of the settings file."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class BackupSettings:
    folder: str | None = None
