"""The table of commands in which one family of SCPI network analysers differs from another."""

from collections.abc import Mapping
from dataclasses import dataclass

# What a kind of calibration corrects.
EVERYTHING = frozenset({"s11", "s21", "s12", "s22"})
FORWARD = frozenset({"s11", "s21"})
TRANSMISSION = frozenset({"s21", "s12"})
REFLECTION = frozenset({"s11", "s22"})
NOTHING: frozenset[str] = frozenset()


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """One family's commands. An empty one means that the family lacks it.

    In those about a trace, {number} counts from 1, {parameter} is such as S21, and {name} is ours for it.
    """

    opening: tuple[str, ...] = ()
    """Sent before anything is asked."""
    recall: str = 'MMEM:LOAD "{file}"'
    settings: tuple[str, ...]
    """They end averaging, which would mix one path into the next, and make it wait for our triggers."""
    if_possible: tuple[str, ...] = ()
    """Settings that some models refuse."""
    text: str = "FORM:DATA ASC"
    binary: tuple[str, ...] = ()
    bandwidth: str = "SENS1:BWID"
    level: str = "SOUR1:POW"
    output: str = "OUTP:STAT"
    trace_count: str = ""
    catalogue: str = ""
    """Lists the traces' names, where they have names."""
    define: str
    linear: tuple[str, ...] = (
        "SENS1:SWE:TYPE LIN;:SENS1:FREQ:STAR {start:.2f};:SENS1:FREQ:STOP {stop:.2f}"
        ";:SENS1:SWE:POIN {points}",
    )
    segment: str = ""
    """Adds one. Where this is empty, `segment_table` gives them all at once."""
    segment_table: str = ""
    trigger: tuple[str, ...]
    frequencies: str = "SENS1:FREQ:DATA?"
    data: str
    correction: str = "SENS1:CORR:STAT?"
    calibration: str
    """Asks for a trace's kind of calibration."""
    corrects: Mapping[str, frozenset[str]]
    """By a pattern for that reply, of which the first to match counts. Any other corrects S21 alone."""
    lowest: str
    highest: str
    impedance: str = "SENS:CORR:IMP?"
    ports: str = ""
    points: str = ""
    usual_points: int
    """The most in a sweep, where the analyser cannot be asked."""
    in_pieces: bool = False
    noise_dbm_per_hz: float = -120.0
