"""Puts the thermometer's readings beside the samples of the chamber's log."""

import numpy as np

from ...dataset.model import Floats
from ..config.model import Config
from ..config.sensors import sensors_of
from ..storage.journal import AIR, Journal

_SAME_POLL_S = 15.0


def thermometer_log(
    config: Config, journal: Journal, samples_s: Floats
) -> tuple[Floats | None, Floats | None]:
    """°C in the air by sample, and on the cables by cable and sample. None where no sensor is configured."""
    places = {sensor.cable for sensor in sensors_of(config)}
    air_c = _by_sample(journal, AIR, samples_s) if None in places else None
    if not places - {None}:
        return air_c, None
    return air_c, np.array([_by_sample(journal, cable, samples_s) for cable in range(len(config.cables))])


def _by_sample(journal: Journal, place: int, samples_s: Floats) -> Floats:
    """Each reading goes to its nearest sample only, so that none fills a gap in which the sensor was open."""
    column = np.full(samples_s.shape, np.nan)
    if samples_s.size and (rows := journal.temperatures(place)):
        seconds, celsius = np.array(rows)[:, 0], np.array(rows)[:, 1]
        nearest = np.searchsorted((samples_s[1:] + samples_s[:-1]) / 2, seconds)
        near = np.abs(samples_s[nearest] - seconds) <= _SAME_POLL_S
        column[nearest[near]] = celsius[near]
    return column
