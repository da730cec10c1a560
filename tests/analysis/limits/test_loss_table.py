"""Pass, fail and margin."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from coaxlab.analysis.limits import check_limits
from coaxlab.dataset import Dataset, InputError

HERTZ = np.array([100, 225, 400]) * 1e6
CELSIUS = np.array([0.0, 20.0, 40.0])
LOSS = np.outer(1 + 0.01 * (CELSIUS - 20), [10, 15, 20])
REEL = Dataset.from_arrays(["reel"], HERTZ, CELSIUS, [LOSS], length_m=np.array([200.0]))


def limits(celsius, *rows, **fields):
    return Dataset.from_arrays(["spec"], HERTZ[[0, -1]], celsius, [rows], **fields)


def with_loss(step, column, value):
    loss = LOSS.copy()
    loss[step, column] = value
    return replace(REEL, attenuation_db=loss[None])


def test_the_margin_is_the_least_at_the_stated_temperatures():
    check = check_limits(REEL, limits([0, 20], [9, 17], [10.5, 20.2]))
    assert (check.verdict, check.checked) == ("pass", 6)
    assert (check.worst.margin_db, check.worst.frequency_hz, check.worst.temperature_c) == (
        approx(0.2),
        4e8,
        20,
    )


def test_a_loss_on_its_limit_passes():
    assert check_limits(REEL, REEL).verdict == "pass"


def test_a_notch_between_the_stated_frequencies_fails():
    check = check_limits(with_loss(1, 1, 16.5), limits([20], [11, 21]))
    assert (check.verdict, check.over, check.worst.margin_db) == ("fail", 1, approx(-0.5))


def test_a_sweep_taken_too_cold_is_corrected_to_the_limits_temperature():
    check = check_limits(REEL, limits([42], [13, 24.2]))
    assert (check.verdict, check.worst.loss_db) == ("fail", approx(24.4))


def test_repeated_visits_are_not_averaged():
    twice = Dataset.from_arrays(["reel"], HERTZ, [20, 20], [[LOSS[1] - 0.3, LOSS[1] + 0.3]])
    assert check_limits(twice, limits([20], [10.1, 20.1])).verdict == "fail"


def test_a_limit_without_a_temperature_applies_to_every_sweep():
    check = check_limits(REEL, limits([np.nan], [13, 23]))
    assert (check.verdict, check.worst.temperature_c, check.worst.margin_db) == ("fail", 40, approx(-1))


def test_limits_per_length_are_scaled():
    per_100_m = limits([20], [5.5, 10.25], length_m=np.array([100.0]))
    assert check_limits(REEL, per_100_m).worst.margin_db == approx(0.5)
    with pytest.raises(InputError, match="length is unknown"):
        check_limits(replace(REEL, length_m=np.array([np.nan])), per_100_m)


@pytest.mark.parametrize(
    ("data", "celsius"),
    [
        (with_loss(1, 1, np.nan), [20, 40]),
        (REEL, [20, 60]),
        (REEL, [20, 30]),
        (replace(with_loss(2, slice(None), np.nan), status="interrupted"), [np.nan, np.nan]),
    ],
    ids=["a lost point", "too hot", "between visits", "unfinished"],
)
def test_what_was_not_measured_does_not_pass(data, celsius):
    assert check_limits(data, limits(celsius, [99, 99], [99, 99])).verdict == "incomplete"


def test_limits_that_miss_the_data_are_refused():
    with pytest.raises(InputError, match="no limit lies"):
        check_limits(REEL, limits([85], [99, 99]))


def test_limits_for_several_cables_go_by_name():
    both = Dataset.from_arrays(["other", "reel"], HERTZ, CELSIUS, [LOSS - 1, LOSS + 1])
    assert check_limits(REEL, both).worst.margin_db == approx(1)
    with pytest.raises(InputError, match="do not name"):
        check_limits(replace(REEL, cables=("third",)), both)
