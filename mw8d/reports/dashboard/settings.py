"""The `[web]` table of the settings file."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class WebSettings:
    enabled: bool = True
    port: int = 8708
    """0 takes any free port."""
