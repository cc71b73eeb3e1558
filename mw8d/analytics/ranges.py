"""The range check that the settings classes share."""


def check_ranges(settings: object, **limits: tuple[float, float]) -> None:
    """Raises ValueError for the first named field that lies outside its inclusive limits."""
    for name, (low, high) in limits.items():
        value = getattr(settings, name)
        if not low <= value <= high:
            raise ValueError(f"{name} must be from {low} to {high}, not {value}")
