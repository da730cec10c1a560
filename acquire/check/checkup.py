"""Tries every instrument of a bench, and finds all that would spoil a run. It never commands the chamber."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from ...dataset.errors import CoaxlabError, InputError
from ...dataset.units import format_frequency
from ...drivers.errors import InstrumentError
from ...drivers.instrument import Instrument
from ...drivers.remedies import remedy
from ...drivers.roles import Chamber, Generator, NetworkAnalyser, PowerMeter, Switch, Tunable
from ...drivers.thermometers.role import Thermometer
from ..bench.instruments import Bench
from ..bench.suitability import instrument_problems
from ..config.model import Config
from ..config.tables import ROOM_C
from ..control import Control, Prompt, Stopped
from ..engine.environment import Environment
from ..measure.heterodyne import TUNING_TOLERANCE_HZ
from ..measure.receivers import make_receiver
from ..storage.calibration import Calibration, calibration_key, calibration_name, load_calibration
from .finding import Finding
from .levels import Levels
from .outlook import outlook
from .sensors import sensor_facts

_RF_OFF_TRIES = 3


class Checkup:
    """One check of a bench. It says what it sees as it goes, and gathers `problems`."""

    def __init__(
        self,
        config: Config,
        bench: Bench,
        environment: Environment,
        control: Control,
        say: Callable[[str], None],
    ) -> None:
        self.problems: list[Finding] = []
        self._bench, self._environment, self._control, self._say = bench, environment, control, say
        self._config, self._air_c = config, ROOM_C
        self._loaded: Calibration | None = None

    def run(self, ask: Callable[[Prompt], object] | None) -> None:
        """`ask` has someone connect a path where there is no switch. Raises Stopped on an interrupt."""
        try:
            fit = [name for name in self._config.bench if self._instrument(name)]
            self._calibration()
            if unfit := [name for name in self._config.bench if name not in (*fit, "chamber", "thermometer")]:
                self._say(f"Signal: not measured, because of the {' and the '.join(unfit)}")
            else:
                self._signal(ask)
        finally:
            self._rf_off()

    def _carry_on(self) -> None:
        if self._control.ending:
            raise Stopped

    def _report(self, message: str, cure: str | None = None) -> None:
        self.problems.append(Finding(message, cure or remedy(message)))

    def _instrument(self, name: str) -> bool:
        self._carry_on()
        bench, before = self._bench, len(self.problems)
        for message in instrument_problems(self._config, bench, name):
            self._report(message)
        usable = len(self.problems) == before
        self._say(f"{name}: {bench.identities.get(name, 'not recognised')}")
        # The chamber's state matters even if the schedule does not suit it.
        if usable or (name == "chamber" and name in bench.identities):
            try:
                instrument = bench.instrument(name)
                self._say("  " + "; ".join(self._facts(instrument)))
                instrument.verify()
            except InstrumentError as error:
                bench.drop(name)
                if usable:
                    self._report(str(error))
                return False
        return usable

    def _facts(self, instrument: Instrument) -> Iterator[str]:
        if isinstance(instrument, Tunable):
            yield " to ".join(map(format_frequency, instrument.frequency_range()))
            level = self._config.bench[instrument.name].settings.level
            said = f"level {level:g} dBm" if instrument.sets_level else "its level is fixed"
            yield said if instrument.switches_rf_off else f"{said}, and its RF can only be paused"
        if isinstance(instrument, Generator):
            instrument.start_tuning(hertz := self._first_frequency(instrument.name))
            yield f"tuned to {format_frequency(tuned := instrument.finish_tuning())} with RF off"
            if abs(tuned - hertz) > TUNING_TOLERANCE_HZ:
                raise instrument.error("", f"it is at {tuned:.0f} Hz, not {hertz:.0f} Hz")
        elif isinstance(instrument, NetworkAnalyser):
            instrument.require_correction()
            yield "correction on"
        elif isinstance(instrument, PowerMeter):
            dbm = instrument.read()
            shown = f"{dbm:.1f} dBm" if math.isfinite(dbm) else "below its range" if dbm < 0 else "an error"
            yield f"reads {shown} before zeroing"
        elif isinstance(instrument, Switch):
            yield f"{instrument.port_count()} ports; now on {instrument.selected() or 'none'}"
        elif isinstance(instrument, Thermometer):
            yield from sensor_facts(self._config, instrument, self._report)
        elif isinstance(instrument, Chamber):
            yield from self._chamber_facts(instrument)

    def _first_frequency(self, name: str) -> float:
        config = self._config
        return float(config.frequency_hz[0] + (config.bench[name].settings.offset if name == "lo" else 0))

    def _chamber_facts(self, chamber: Chamber) -> Iterator[str]:
        if chamber.set_by_hand:
            yield f"its air is read by {'a person' if self._config.air_is_typed else 'the thermometer'}"
            return
        state, (low, high) = chamber.read(), self._config.chamber.limits
        in_words = self._config.schedule.in_words
        yield f"works in °{state.unit}; {'running' if state.running else 'stopped'}"
        for what, celsius in (("air", state.air_c), ("product probe", state.probe_c)):
            if celsius is None:
                continue
            if math.isnan(celsius):
                self._report(f"chamber: its {what} reading is broken", "check that sensor and its wiring")
                continue
            yield f"{what} {in_words(celsius)}"
            if not low <= celsius <= high:
                self._report(
                    f"chamber: the {what} is at {in_words(celsius)}, outside bench.chamber.limits",
                    "compare with its panel: if they differ, its unit or register keys are wrong",
                )
            elif what == "air":
                self._air_c = celsius
        yield f"setpoint {in_words(state.setpoint_c)}"
        if limits := chamber.setpoint_range():
            yield f"accepts {' to '.join(map(in_words, limits))}"
        for alarm in state.alarms:
            self._report(f"chamber: it has raised {alarm!r}", "find the cause, and clear it on the panel")

    def _calibration(self) -> None:
        config = self._config
        if "switch" not in config.bench and config.uncertainty.attenuator is None:
            return
        if (name := calibration_name(config)) is None:
            self._say("Calibration: none, so every loss will be flagged as uncalibrated")
            return
        if self._environment.simulation is not None:
            self._say("Calibration: a simulated run makes its own")
            return
        cure = "once the rest is right, run `coaxlab calibrate` on this config"
        try:
            calibration = load_calibration(config)
        except InputError as error:
            self._report(str(error).partition("; run ")[0], cure)
            return
        assert calibration is not None
        if reasons := list(calibration.mismatches(config, self._bench.identities, simulated=False)):
            self._report(f"{calibration_key(config)}: {name} does not fit: {'; '.join(reasons)}", cure)
        else:
            self._loaded = calibration
            days = (self._environment.clock.utc() - calibration.utc_s) / 86400
            self._say(f"Calibration: {name}, made {max(0, days):.0f} days ago")

    def _signal(self, ask: Callable[[Prompt], object] | None) -> None:
        self._say("Signal:")
        try:
            receiver = make_receiver(self._config, self._bench, self._environment.clock)
            levels = Levels(
                self._config, self._bench, receiver, self._carry_on, lambda line: self._say(f"  {line}")
            )
            for problem in levels.survey(self._air_c, ask):  # one by one, so that an error loses none
                self.problems.append(problem)
            self.problems += outlook(self._config, self._loaded, levels.sweeps, self._air_c, self._say)
        except (InstrumentError, CoaxlabError) as error:
            self._report(str(error))

    def _rf_off(self) -> None:
        """One that was never recognised is left alone: it may be anything, and we did not switch it on."""
        self._bench.close()
        for name in self._bench.emitters:
            if name in self._bench.identities and not any(
                self._try_rf_off(name) for _ in range(_RF_OFF_TRIES)
            ):
                self._report(f"{name}: its RF could not be switched off", "switch it off by hand")

    def _try_rf_off(self, name: str) -> bool:
        with suppress(InstrumentError):
            self._bench.rf_off(name)
            return True
        return False
