"""Keysight E4418B, N1913A and U2000 power meters."""

from .base import ScpiMeter, SensorOptions

_READINGS_PER_S = 20


class KeysightMeter(ScpiMeter):
    identities = r",\s*(E441[6-9]|N191\d|N1432|U20\d\d|U848\d|EPM)"
    options_type = SensorOptions
    options: SensorOptions

    def set_up(self) -> None:
        self.command(
            "*CLS",
            "*RST",  # clears offsets, relative mode and fast rates, and keeps the sensor's calibration
            "INIT:CONT 0",
            "UNIT:POW DBM",
            "SENS:AVER:COUN:AUTO 0",
            f"SENS:AVER:COUN {self.options.averages}",
            "SENS:AVER 1",
            "TRIG:SOUR IMM",
            "TRIG:DEL:AUTO 1",  # without it, a reading mixes in the power before the trigger
        )
        if self.options.cal_factor is not None:
            self.command(f"SENS:CORR:CFAC {self.options.cal_factor:.1f}")

    def trigger(self) -> float:
        reply = self.query("READ?;:SYST:ERR?", takes_s=2 * self.options.averages / _READINGS_PER_S)
        text, _, entry = reply.partition(";")
        dbm = self.number("READ?", text)
        verdict = self.judge(dbm, self.check_queue("READ?", first=entry))
        return dbm if verdict is None else verdict


DRIVER = KeysightMeter
