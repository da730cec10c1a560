"""Analysers whose traces go by name, and whose segments are added one by one: the PNA and the ZNB."""

from ...scpi import ScpiError, boolean, choice, command, number
from .base import clipped
from .scpi_analyser import ScpiAnalyser

_QUOTES = "'\" "


class NamedTraces(ScpiAnalyser):
    ports = 4
    first_trace: tuple[str, str]
    quote: str

    def preset(self) -> None:
        super().preset()
        self.named = dict([self.first_trace])
        self.selected = self.first_trace[0]

    @property
    def selected_parameter(self) -> str:
        if self.selected not in self.named:
            raise ScpiError(-221)
        return self.named[self.selected]

    def define(self, text: str) -> None:
        name, _, parameter = text.partition(",")
        self.named[name.strip(_QUOTES)] = self.parameter(parameter)

    def trigger(self) -> None:
        self.take(list(self.named.values()))

    @command("CALCulate#:PARameter:CATalog[:EXTended]?")
    def _catalogue(self, _: str, __: int) -> str:
        return self.quote + ",".join(",".join(item) for item in self.named.items()) + self.quote

    @command("CALCulate#:PARameter:SELect")
    def _select(self, text: str, _: int) -> None:
        if (name := text.partition(",")[0].strip(_QUOTES)) not in self.named:
            raise ScpiError(-224)
        self.selected = name

    @command("CALCulate#:PARameter:SELect?")
    def _selected(self, _: str, __: int) -> str:
        return self.quote + self.selected + self.quote

    @command("CALCulate#:PARameter:DELete[:NAME]")
    def _delete(self, text: str, _: int) -> None:
        if self.named.pop(text.strip(_QUOTES), None) is None:
            raise ScpiError(-224)

    @command("CALCulate#:PARameter:DELete:ALL")
    def _delete_all(self, _: str, __: int) -> None:
        self.named.clear()

    @command("CALCulate#:DATA?")
    def _data(self, text: str, _: int) -> str:
        choice(text, "SDATa")
        return self.pairs(self.trace(self.selected_parameter, fresh=self.continuous))

    @command("SENSe#:SEGMent:DELete:ALL")
    def _delete_segments(self, _: str, __: int) -> None:
        self.segments = []
        self.follow_segments()

    @command("SENSe#:SEGMent#:ADD")
    def _add_segment(self, _: str, __: int, segment: int) -> None:
        if segment != len(self.segments) + 1:
            raise ScpiError(-222)
        start = self.segments[-1][1] if self.segments else self.span[0]
        self.segments.append([start, start, 21])

    @command("SENSe#:SEGMent#:FREQuency:STARt")
    def _set_segment_start(self, text: str, _: int, segment: int) -> None:
        self._change_segment(segment, 0, clipped(text, *self.span))

    @command("SENSe#:SEGMent#:FREQuency:STOP")
    def _set_segment_stop(self, text: str, _: int, segment: int) -> None:
        self._change_segment(segment, 1, clipped(text, *self.span))

    @command("SENSe#:SEGMent#:SWEep:POINts")
    def _set_segment_points(self, text: str, _: int, segment: int) -> None:
        self._change_segment(segment, 2, number(text, 1, self.most_points))

    @command("SENSe#:SEGMent#[:STATe]")
    def _switch_segment(self, text: str, _: int, segment: int) -> None:
        if not boolean(text):
            self._change_segment(segment, 2, 0)

    def _change_segment(self, segment: int, field: int, value: float) -> None:
        if not 1 <= segment <= len(self.segments):
            raise ScpiError(-222)
        self.segments[segment - 1][field] = value
        self.stimulus.listed_hz = None  # worked out again when it is next needed

    def handle(self, message: str) -> str:
        if self.stimulus.listed_hz is None and "SEGM" not in message.upper():
            self.follow_segments()
        return super().handle(message)
