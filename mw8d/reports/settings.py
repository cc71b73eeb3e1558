"""The `[reports]` and `[mail]` tables of the settings file."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReportSettings:
    enabled: bool = True


@dataclass(frozen=True, kw_only=True)
class MailSettings:
    host: str | None = None
