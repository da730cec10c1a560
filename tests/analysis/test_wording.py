"""Messages in the chosen temperature unit."""

import pytest

from coaxlab.analysis.wording import fixed, places_for, restated


@pytest.mark.parametrize(
    ("message", "degrees", "shown"),
    [
        ("at -40 °F (-40 °C) to 140 °F (60 °C)", "C", "at −40 °C to 60 °C"),
        ("at 140 °F (60 °C)", "F", "at 140 °F"),
        ("at -20 °C (-4 °F) to 60 °C (140 °F)", "F", "at −4 °F to 140 °F"),
        ("at 60 °C (140 °F)", "C", "at 60 °C"),
        ("At 1 GHz and 70 °F, all", "C", "At 1 GHz and 21.1\u00a0°C, all"),
        (
            "is 0.001000 ± 0.000100 /°F (95 %), against 0.00109 in theory",
            "C",
            "is 0.001800 ± 0.000180 /°C (95 %), against 0.00196 in theory",
        ),
        ("moves by -18 ± 9 ppm/K", "F", "moves by -10 ± 5 ppm/°F"),
        ("reaching at least 9 °F (5 °C) to each side", "C", "reaching at least 5 °C to each side"),
    ],
)
def test_temperatures_and_rates_are_converted(message, degrees, shown):
    assert restated(message, degrees) == shown


@pytest.mark.parametrize(
    ("half_width", "shown"), [(481, "1200"), (154, "1190"), (7, "1187"), (0.25, "1187.12")]
)
def test_a_number_is_rounded_to_what_its_interval_supports(half_width, shown):
    assert fixed(1187.123, places_for(half_width)) == shown
