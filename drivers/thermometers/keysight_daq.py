"""The Keysight 34970A, 34972A and DAQ970A, with a multiplexer card."""

from collections.abc import Sequence

from .base import Scanner, ScannerOptions

_CHANNEL_S = 0.2
_PLATINUM = {"pt100": "FRTD,85", "pt100-2wire": "RTD,85"}


class KeysightDaq(Scanner):
    options_type = ScannerOptions
    identities = r",\s*(3497[02]A|DAQ97[03]A)"
    _scanned: tuple[str, ...] = ()

    def read(self, channels: Sequence[str]) -> list[float]:
        scan = tuple(sorted(set(channels)))  # it scans upwards, whatever the order of the list
        listed = f"(@{','.join(scan)})"
        if scan != self._scanned:
            self._configure(scan, listed)
        self.command(f"UNIT:TEMP C,{listed}")  # every time, since a reading does not show its unit
        # Not MEAS?, which would switch the check for open thermocouples off again.
        fields = (reply := self.query("READ?", _CHANNEL_S * len(scan))).split(",")
        tags = (self.number("READ?", tag) for tag in fields[1::2])
        if len(fields) != 2 * len(scan) or list(tags) != list(map(int, scan)):
            raise self.error("READ?", f"{reply[:60]!r} is not a scan of {listed}")
        texts = dict(zip(scan, fields[::2], strict=True))
        return [self.reading("READ?", texts[channel], channel) for channel in channels]

    def _configure(self, scan: tuple[str, ...], listed: str) -> None:
        self._scanned = ()
        for channel in scan:
            kind, one = self.sensor_type(channel), f"(@{channel})"
            self.command(f"CONF:TEMP {_PLATINUM.get(kind, f'TC,{kind}')},{one}")
            if kind not in _PLATINUM:
                self.command(f"TEMP:TRAN:TC:RJUN:TYPE INT,{one}", f"TEMP:TRAN:TC:CHEC ON,{one}")
        # CONF has replaced the scan list, and has reset the trigger and the format.
        self.command(f"ROUT:SCAN {listed}", "TRIG:COUN 1", "FORM:READ:CHAN ON")
        self._scanned = scan


DRIVER = KeysightDaq
