"""The config's tables."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from ...dataset.schema import Celsius, Dbm, Decibels, Hertz, Kelvins, Metres, Seconds, Section, quantity
from ...dataset.units import format_temperature
from .records import InstrumentSettings, Label

HOUR = 3600.0
ROOM_C = (70 - 32) * (5 / 9)
MOST_POINTS = 100_001
MOST_STEPS = 10_000
Channel = Annotated[str, Field(min_length=1, max_length=40, coerce_numbers_to_str=True)]


class ScheduleSettings(Section):
    """The temperatures that a run visits, and how it goes through them."""

    method: Literal["dwell", "ramp", "watch"] = "dwell"
    """`"dwell"` waits at each temperature, and then sweeps. `"ramp"` sweeps while it moves the air through
    them, and removes the cables' lag afterwards. `"watch"` does the same while someone else runs the
    temperature, and commands nothing.
    """
    temperatures: tuple[Celsius, ...] = Field(default=(), min_length=1, max_length=1000)
    """One for each step, in order. A temperature may be visited more than once. Only a watch can do without
    them: it then takes the round temperatures that it passed.
    """
    cycles: StrictInt = Field(default=1, ge=1, le=1000)
    """How often a dwell or a ramp goes through `temperatures`."""
    rate: Annotated[float, quantity("temperature rate")] | None = Field(default=None, gt=0)
    """How fast a ramp moves the air. By default, as fast as `settle` allows with the lag that it finds."""
    every: Seconds | None = Field(default=None, ge=0.1, le=24 * HOUR)
    """The time from one sweep of a cable to the next, in a ramp or a watch. By default 1 min in a watch,
    and in a ramp a sixth of the cables' lag.
    """
    duration: Seconds | None = Field(default=None, gt=0, le=10_000 * HOUR)
    """How long a watch lasts, from its first sweep. Pauses and outages count."""
    band: Kelvins = Field(default=5 * (5 / 9), gt=0)
    """How far the air may be from the setpoint, on either side. Leaving this band restarts the dwell."""
    dwell: Seconds = Field(default=4 * HOUR, ge=0, le=1000 * HOUR)
    """The least unbroken time that the air must spend inside the band before the sweep. It may be zero."""
    settle: Decibels | None = Field(default=None, gt=0)
    """If given, a dwell also waits until every cable's loss has less than this still to drift. In a ramp it
    is the most that the lag may add to a loss, and is 0.05 dB by default.
    """
    max_dwell: Seconds = Field(default=24 * HOUR, gt=0, le=1000 * HOUR)
    """With `settle`, sweep after this long in any case, and flag the cables that have not settled. It is
    also the longest that a ramp holds the air at an end.
    """
    park: Celsius = ROOM_C
    """The setpoint that the chamber is left at when the run ends. If the default is outside the chamber's
    `limits`, it is the step nearest to that.
    """
    _scale: Literal["F", "C"] = "F"

    @model_validator(mode="wrap")
    @classmethod
    def _note_scale(cls, table: Any, validate: Callable[[Any], Self]) -> Self:
        schedule = validate(table)
        if isinstance(table, dict):
            written = (table.get("temperatures") or [table.get("park", "")])[0]
            schedule._scale = "F" if set(written) & set("Ff℉") else "C"
        return schedule

    @property
    def scale(self) -> Literal["F", "C"]:
        """That of its first temperature, as the config writes it. Kelvin counts as "C"."""
        return self._scale

    def in_words(self, celsius: float) -> str:
        """A temperature for a message. The config's own scale leads, so that nobody sets the wrong figure."""
        return format_temperature(celsius, self._scale)


class SweepSettings(Section):
    """The frequencies: give `start`, `stop` and either `step` or `points`; or give `frequencies` alone."""

    start: Hertz | None = Field(default=None, gt=0)
    """The lowest frequency."""
    stop: Hertz | None = Field(default=None, gt=0)
    """The highest frequency."""
    step: Hertz | None = Field(default=None, gt=0)
    """The spacing of the frequencies. It may give at most 100,001 points."""
    points: StrictInt | None = Field(default=None, ge=2, le=MOST_POINTS)
    """The number of evenly spaced frequencies, both ends included."""
    frequencies: tuple[Annotated[Hertz, Field(gt=0)], ...] = Field(default=(), max_length=MOST_POINTS)
    """The frequencies one by one, in place of an even grid."""
    passes: StrictInt = Field(default=2, ge=1, le=16)
    """How often the frequencies are gone through at each drive level. With 1, a dwell cannot find spikes.
    A ramp or a watch finds them from sweep to sweep, and makes 1 pass unless you give this key.
    """


class CableSettings(Section):
    """One cable in the chamber. Write one such table for each."""

    name: str = Field(min_length=1, max_length=200)
    """What the cable is called in the results."""
    length: Metres | None = Field(default=None, gt=0)
    """Its physical length. It is needed for loss per length, and for phase."""
    port: StrictInt | None = Field(default=None, ge=1)
    """The switch port that it is on. It is required on a bench with a switch. With two cables on an
    analyser and no switch, it is 1 (ports 1 and 2) or 3 (ports 3 and 4); by default 1 for the first cable,
    and 3 for the second.
    """
    velocity_factor: float | None = Field(default=None, gt=0, le=1)
    """Its signal speed as a fraction of light's. It tells how many whole turns a long reel's phase makes."""
    serial: Label = ""
    """Its serial number, for the report and the certificate."""
    lot: Label = ""
    """The lot or batch that it is from."""
    type: Label = ""
    """Its type or part number. Limits on tracking compare the cables of one type."""
    sensor: Channel | None = None
    """The channel of `[bench.thermometer]` whose sensor is on this cable."""
    notes: str = ""
    """Any text, which is kept with the results."""
    simulate: dict[str, Any] | None = None
    """How the cable behaves in a rehearsal. Only the simulators read it."""


class RecoverySettings(Section):
    """How hard a run tries when something goes wrong."""

    patience: Seconds = Field(default=HOUR, ge=0, le=1000 * HOUR)
    """How long to keep trying a lost instrument or sensor before the run fails."""
    max_gap: Seconds = Field(default=300.0, gt=0)
    """The longest time that the chamber may go unobserved without restarting the dwell."""
    retakes: StrictInt = Field(default=3, ge=0, le=8)
    """How often a doubtful sweep is taken again. The waits before the retakes are 1, 4 and then 16 min."""
    transcript: StrictBool = False
    """Whether to record every exchange with the instruments in the run's folder."""


class SourceSettings(InstrumentSettings):
    """The generator that drives the cable."""

    level: Dbm = 0.0
    """Its output level."""
    backoff: Decibels = Field(default=10.0, ge=0, le=40)
    """Each sweep is repeated this much lower, to test and average the receiver's linearity. `"0 dB"`
    leaves the repeat out, which spares a mechanical attenuator.
    """


class LoSettings(InstrumentSettings):
    """The local oscillator (LO): a second generator, which follows the source and drives the mixer."""

    level: Dbm = 7.0
    """Its output level."""
    offset: Hertz
    """How far above the source it runs, which is the intermediate frequency (IF). A negative offset puts
    the LO below the source.
    """
    if_bandwidth: Hertz = Field(default=1e6, gt=0)
    """Neither generator's own frequency may come this near the IF."""


class MeterSettings(InstrumentSettings):
    """The power meter."""

    floor: Dbm | None = None
    """What it reads with no signal; by default, the driver's figure. Readings within 20 dB of it are
    flagged.
    """
    ceiling: Dbm = -5.0
    """What it reads when the receiver begins to compress. Readings above it are flagged."""
    zero_every: Seconds = Field(default=4 * HOUR, gt=0)
    """The time between zeroings. It is also zeroed whenever its link has been reopened."""


class AnalyserSettings(InstrumentSettings):
    """A vector network analyser, which takes the place of source, LO and meter."""

    level: Dbm = -5.0
    """Its source's level. A NanoVNA's is left as it was calibrated."""
    if_bandwidth: Hertz = Field(default=100.0, ge=1, le=1e6)
    """The receiver's bandwidth. The analyser takes the nearest that it has, and a long reel narrows it."""
    floor: Decibels | None = Field(default=None, lt=0)
    """The rms of S21 with both leads terminated, at this level and bandwidth; by default, the driver's
    figure. Points within 40 dB of it are flagged `floor`.
    """
    ceiling: Dbm = 3.0
    """The most that the receiver takes. Points where `level` plus S21 is higher are flagged `compressed`."""
    reference: Literal["through", "twin", "none"] = "through"
    """What a cable is compared with, where there is no switch. `"through"` is one that you connect at the
    start and the end. `"twin"` trusts the calibration, and takes its drift from a cable outside the
    chamber, on ports 3 and 4. `"none"` only trusts the calibration.
    """


class SwitchSettings(InstrumentSettings):
    """The RF switch that chooses between the reference path and the cables."""

    reference_port: StrictInt = Field(default=1, ge=1)
    """The port whose leads are joined by a through, with no cable."""
    calibration: str | None = None
    """The file that `coaxlab calibrate` writes; by default, the config's name with `.calibration.json`.
    `"none"` runs without one, and flags every point `uncalibrated`.
    """


class ChamberSettings(InstrumentSettings):
    """The environmental chamber."""

    limits: tuple[Celsius, Celsius]
    """The lowest and highest temperature allowed. No setpoint goes beyond them, and air beyond them stops
    the chamber, so leave room for overshoot.
    """
    control: StrictBool = True
    """With `false`, coaxlab reads the chamber and never writes to it: not to park, and not in danger, when
    it alerts instead. Each dwell then waits for someone else to bring its temperature.
    """
    wait: Seconds = Field(default=96 * HOUR, gt=0, le=1000 * HOUR)
    """How long a step waits for its temperature, where coaxlab does not drive the chamber."""
    ramp: Annotated[float, quantity("temperature rate")] = Field(default=2 * 5 / 540, gt=0)
    """How fast the chamber changes temperature. It sets the expected finish, and the time allowed to
    arrive.
    """
    poll: Seconds = Field(default=30.0, ge=1)
    """The time between readings of the chamber."""
    frozen_after: Seconds = Field(default=600.0, gt=0)
    """A reading that has not changed for this long is suspected of being frozen. One that stops dead while
    moving briskly is suspected in a fifth of the time.
    """
    fatal_alarms: tuple[str, ...] = ()
    """The names of the alarms that stop the chamber and the run; `"*"` means any. Others are only
    reported, unless the chamber stops while they show.
    """
    restores: StrictInt = Field(default=3, ge=0)
    """How often in one step to undo a power cut, or a setpoint change that coaxlab did not make. With 0,
    the first one ends the run. **Writing this key also lets a run restart a chamber that was stopped at
    its panel, without asking.**
    """


class ThermometerSettings(InstrumentSettings):
    """A thermometer of your own, with a sensor in the air and one on each cable that names a `sensor`."""

    air: Channel | None = None
    """The channel whose sensor is in the air, beside the cables."""


class UncertaintySettings(Section):
    """What you know of your bench, and what coaxlab should measure of it. Each point's uncertainty follows.

    A figure that you leave out is taken as ordinary, and the results list it as assumed.
    """

    noise: Decibels = Field(default=0.005, gt=0)
    """The standard deviation of one reading of a strong signal."""
    linearity: Decibels = Field(default=0.02, ge=0)
    """The bound on the receiver's error in a ratio. If you state it without `slope_percent`, it must cover
    the slope's error at the largest loss too.
    """
    slope_percent: float = Field(default=0.5, ge=0, le=20)
    """The bound on the receiver's error in proportion to the loss in dB. `attenuator` measures it."""
    isolation: Decibels = Field(default=95.0, gt=0, le=300)
    """How far below the through the signal that leaks round a cable is, at least."""
    switch_repeatability: Decibels = Field(default=0.003, ge=0)
    """The standard deviation of one throw, or of one mating of the connectors."""
    drift: Decibels = Field(default=0.15, ge=0)
    """The bound on the bench's drift in a day, leads included. It counts only where there is no switch."""
    phase_drift: Annotated[float, quantity("phase")] = Field(default=math.radians(2), ge=0)
    """The same for phase, up to 1 GHz. Above that it is taken to grow with frequency."""
    port_return_loss: Decibels = Field(default=20.0, gt=0)
    """The return loss of the bench, as the cable sees it."""
    cable_return_loss: Decibels = Field(default=26.0, gt=0)
    """The return loss of the cable, at the bench's impedance: 14 dB for 75 Ω between 50 Ω ports."""
    residual_match: Decibels = Field(default=40.0, gt=0)
    """The source and load match that an analyser's own calibration leaves."""
    lead_difference: Metres = Field(default=0.2, ge=0, le=100)
    """With a switch: the bound on how much more or less of a cable's leads is inside the chamber than of
    the reference's, both ends together.
    """
    leads_inside: Metres = Field(default=2.0, ge=0, le=100)
    """With no switch: the length of the leads inside the chamber, both ends together."""
    temperature: Kelvins | None = Field(default=None, ge=0)
    """The bound on the difference between the chamber's reading and the air at the reels. By default the
    sensor is taken as within 0.8 K, and 3 % of its distance from the room's temperature. A thermometer of
    your own is taken as within 0.5 K and 0.5 %.
    """
    target: Decibels = Field(default=0.005, gt=0)
    """The noise that averaging aims for, in one path's level."""
    accuracy: Decibels | None = Field(default=None, gt=0)
    """What you need each loss to be good to, as twice its standard uncertainty. If the bench cannot reach
    it, `check` fails, and a run says so before the chamber moves.
    """
    isolation_sweep: StrictBool = False
    """Whether a run measures the leakage before the chamber moves. It asks you to terminate each cable's
    leads, unless there is a `terminated_port`.
    """
    terminated_port: StrictInt | None = Field(default=None, ge=1)
    """A port of the switch whose leads end in terminations. Giving one turns `isolation_sweep` on."""
    attenuator: Decibels | None = Field(default=None, ge=6, le=80)
    """The certified loss of an attenuator, near that of your cables. `coaxlab calibrate` then asks for it,
    and measures the receiver's slope, which each run corrects.
    """
    attenuator_tolerance: Decibels = Field(default=0.05, ge=0)
    """The bound on that attenuator's error over the sweep."""
    correct_mismatch: StrictBool = True
    """Whether an analyser's reflections are used to give the loss of the matched cable. With `false`, the
    loss is the insertion loss between your ports, the cable's own reflections included.
    """

    def states(self, key: str) -> bool:
        """Whether the config gives this figure, which is otherwise assumed."""
        return key in self.model_fields_set

    def noise_db(self, above_floor_db: float) -> float:
        """The standard deviation of one reading, this far above the noise floor."""
        return math.hypot(self.noise, 4.343 * 10 ** (-above_floor_db / 10))

    def readings_needed(self, noise_db: float, passes: int) -> int:
        """How many readings with this noise each pass must average to reach the target."""
        return max(1, math.ceil((noise_db / self.target) ** 2 / passes - 0.05))
