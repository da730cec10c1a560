"""Temperatures as instruments show them. The drivers' conversions are under test, so they are not used."""


def on_scale(celsius: float, unit: str) -> float:
    """In "C", "F" or "K"."""
    return celsius * 1.8 + 32 if unit == "F" else celsius + 273.15 if unit == "K" else celsius


def in_celsius(value: float, unit: str) -> float:
    """From "C" or "F"."""
    return (value - 32) / 1.8 if unit == "F" else value
