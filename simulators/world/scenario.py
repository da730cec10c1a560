"""The parts of a config that only the simulators read."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, StrictInt

from ...dataset.schema import Celsius, Hertz, Kelvins, Metres, Seconds, Section, read_section
from .cable_settings import SimulatedCable
from .faults import Fault, read_faults
from .rf_settings import RfSettings

Files = Callable[[str], Path]


Effect = Literal["mismatch", "leakage", "slope", "leads", "sensor", "slow-core", "arrival", "lasting-change"]


class Simulation(Section):
    """The simulated bench as a whole. A real run ignores this table."""

    seed: StrictInt = Field(default=0, ge=0)
    """Chooses the random errors. The same seed gives the same data at any `--speed`; `--seed` overrides
    it.
    """
    served: StrictInt | None = Field(default=None, ge=1, le=65535)
    """Written by `coaxlab simulate`: the loopback port where it says what it serves."""
    chamber_unit: Literal["C", "F"] = "F"
    """The unit that the emulated chamber controller works in."""
    if_center: Hertz | None = Field(default=None, gt=0)
    """The centre of the simulated IF filter, which is 200 kHz wide. By default, the LO's offset."""
    grade: Literal["good", "ordinary"] = "good"
    """An ordinary bench has every one of the `effects`, in sizes drawn from the seed. A good one has none."""
    effects: tuple[Effect, ...] | None = None
    """The effects that the bench has, in place of its grade's."""
    sensor_offset: Kelvins | None = Field(default=None, ge=-5, le=5)
    """How much too warm the chamber's sensor reads. The `sensor` effect draws it from within 1 K."""
    air_gradient: float | None = Field(default=None, ge=0, le=0.2)
    """How far the air at the reels is from the air at the sensor, as a fraction of the way back to the
    room's temperature. The `sensor` effect draws it from 0 to 0.03.
    """
    program: tuple[tuple[Seconds, Celsius], ...] = Field(default=(), max_length=10_000)
    """For rehearsing a watch: the chamber's own program, as times from the start and setpoints, joined by
    straight lines, such as `[["0 h", "20 C"], ["4 h", "-10 C"]]`. It holds the last one.
    """
    air_log: str | None = None
    """In place of a `program`: a temperature log that the air follows exactly, from its first reading."""
    rf: RfSettings = Field(default_factory=RfSettings)
    """Sizes of the RF path's errors, set by hand."""

    def has(self, effect: Effect) -> bool:
        """Whether the bench suffers from this effect."""
        return self.grade == "ordinary" if self.effects is None else effect in self.effects


class _Wiring(Section):
    name: str = ""
    length: Metres | None = Field(default=None, gt=0)
    port: int | None = None
    velocity_factor: float | None = Field(default=None, gt=0, le=1)


@dataclass(frozen=True)
class Reel:
    name: str
    length_m: float | None
    port: int | None
    settings: SimulatedCable
    velocity_factor: float | None = None


@dataclass(frozen=True)
class Scenario:
    settings: Simulation
    reels: tuple[Reel, ...]
    faults: tuple[Fault, ...]
    reference: str | None = None
    """What the bench's analyser takes as its reference; None if it has no analyser."""

    def tables(self) -> Iterator[str]:
        """The names of the files that it reads."""
        names = [*(reel.settings.table for reel in self.reels), self.settings.air_log]
        return (name for name in names if name is not None)


def read_scenario(tables: Mapping[str, Any], problems: list[str]) -> Scenario:
    """Problems in the tables that a real run reads too are left to its own checks."""
    table = tables.get("simulation", {})
    settings = read_section(Simulation, table, "simulation", problems, other_keys=["faults"])
    if settings and settings.program and settings.air_log:
        problems.append("simulation.program: give a program or an air_log, not both")
    if settings and any(earlier[0] >= later[0] for earlier, later in pairwise(settings.program)):
        problems.append("simulation.program: each time must be later than the one before")
    reels = []
    cables = tables.get("cables")
    for number, cable in enumerate(cables if isinstance(cables, list) else [], 1):
        if (wiring := read_section(_Wiring, cable, "", [])) and isinstance(cable.get("simulate", {}), dict):
            key = f"cables[{number}].simulate"
            own = read_section(SimulatedCable, cable.get("simulate", {}), key, problems) or SimulatedCable()
            if own.table is not None and own.geometry is not None:
                problems.append(f"{key}: give a table or a geometry, not both")
            if own.geometry and own.geometry.outer_diameter <= own.geometry.inner_diameter:
                problems.append(f"{key}.geometry: outer_diameter must be above inner_diameter")
            reels.append(Reel(wiring.name, wiring.length, wiring.port, own, wiring.velocity_factor))
    bench = tables.get("bench")
    listed = table.get("faults", []) if isinstance(table, Mapping) else []
    faults = read_faults(listed, bench if isinstance(bench, dict) else {}, [r.name for r in reels], problems)
    vna = bench.get("vna") if isinstance(bench, dict) else None
    reference = vna.get("reference", "through") if isinstance(vna, dict) else None
    return Scenario(settings or Simulation(), tuple(reels), faults, reference)
