"""What SCPI instruments share."""

import re
from collections.abc import Mapping
from typing import Annotated, ClassVar

from pydantic import AfterValidator, StringConstraints

from .errors import LinkError
from .instrument import TextInstrument
from .links.link import PADDING, Wire

SENTINEL = 1e30
"""No real reading is this large: SCPI's NaN and infinities, and HP's error values, all are."""

_LONGEST_QUEUE = 64
_MOST_BLANK_LINES = 64
# How model names begin. One that is not listed may be anything, and is tried.
_KINDS = {
    "signal generator": r"N51[678]\d|E44(00|[23]\d)|E82[4-6]\d|E8663|ESG|8648|SM[ABCFLMRTUW]|SGS|[SD]SG",
    "power meter": r"E441[6-9]|N191\d|N1432|U20\d\d|U848\d|EPM|NR[PV]|43[78][AB]|ML24",
    "voltmeter": r"344\d\d|349[78]\d|3458|DAQ|DMM|S?DM\d|MODEL (20[01]\d|2100|27\d\d|DMM|DAQ)",
    "switch": r"349[78]\d|DAQ|L44\d\d|L449|3499|11713|OSP|MODEL (SYSTEM 46|700\d|27\d\d|DAQ)",
    "network analyser": r"E50[678]\d|N52\d\d|P50\d\d|P93[78]\d|E836\d|N99\d\d|LIBREVNA"
    r"|87[25]\d|Z[NV][ABCDLT]|[MSC][1-57]\d{3}$|S[NV]A\d",
    "spectrum analyser": r"N90\d\d|E44[04]\d[AB]|FS[LPQUVW]|FPC|[DRS]SA\d",
    "oscilloscope": r"[DM]SO|DS\d|DHO|SDS|TDS|RT[BMO]",
    "power supply": r"E36\d\d|N[56]7\d\d|DP\d|SPD|HMP|NG[ELMP]",
}


def _one_command(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise ValueError("must be one line of plain ASCII")
    return text


Command = Annotated[str, StringConstraints(strip_whitespace=True), AfterValidator(_one_command)]
"""A command that a config supplies."""


def holding(*marks: str) -> AfterValidator:
    """Marks a command that needs a place for its value, such as "{hz}"."""

    def check(text: str) -> str:
        if not any(mark in text for mark in marks):
            raise ValueError(f"must contain {' or '.join(marks)}, where the value goes")
        return text

    return AfterValidator(check)


def fill(template: str, values: Mapping[str, str]) -> str:
    """Not `str.format`: every other character of a user's command is sent as it stands."""
    for mark, value in values.items():
        template = template.replace(mark, value)
    return template


def kinds_of(identity: str) -> list[str]:
    """What an instrument with this answer to *IDN? is known to be."""
    model = identity.upper().split(",")[1].strip() if "," in identity else ""
    return [kind for kind, pattern in _KINDS.items() if re.match(pattern, model)]


class ScpiInstrument(TextInstrument):
    """An instrument that speaks SCPI, with an identity and an error queue."""

    wire = Wire(device_clear=True)
    kind: ClassVar[str | None] = None
    """Such as "power meter". If set, `identify` refuses models that are known to be something else."""
    error_query = "SYST:ERR?"
    """Empty if the instrument has no error queue."""
    _unanswered: tuple[str, ...] = ()

    def write(self, command: str) -> None:
        super().write(command)
        earlier = self._unanswered
        self._unanswered = (*earlier[-_LONGEST_QUEUE:], command.strip()) if earlier else (command.strip(),)

    def receive(self, command: str, takes_s: float = 0.0) -> str:
        """Some instruments and converters echo what they are sent. No SCPI reply is its own question."""
        sent, self._unanswered = self._unanswered, ()
        if (reply := super().receive(command, takes_s)) in sent and "?" in sent[-1]:
            echoes = list(sent)
            while reply in echoes:
                echoes.remove(reply)
                reply = super().receive(command, takes_s)
        return reply

    def query_block(self, command: str, size: int) -> bytes:
        """The bytes of a definite-length block, which must be `size` long."""
        self.write(command)
        echoes = [text.encode("latin-1") for text in self._unanswered]
        self._unanswered = ()
        try:
            lines = (self.link.receive(b"\n", self.options.timeout) for _ in range(_MOST_BLANK_LINES))
            reply = next((line for line in lines if line.strip(PADDING) not in (b"", *echoes)), b"").lstrip(
                PADDING
            )
            start = 2 + int(reply[1:2]) if re.match(rb"#[1-9]", reply) else 0
            if not (start and reply[2:start].isdigit() and int(reply[2:start]) == size):
                raise self.error(command, f"expected a block of {size} bytes, got {reply[: start or 20]!r}")
            if (missing := start + size + 1 - len(reply)) > 0:  # an LF was among the data
                reply += self.link.receive_more(missing, self.options.timeout)
        except LinkError as error:
            raise self.error(command, str(error)) from None
        if reply[start + size :].strip(PADDING):
            raise self.error(command, "the block is longer than its header says")
        return reply[start : start + size]

    def identify(self) -> str:
        reply = self.query("*IDN?")
        if reply.count(",") < 3:
            raise self.error("*IDN?", f"{reply[:60]!r} is not a SCPI identity; is the address right?")
        if self.kind and (kinds := kinds_of(reply)) and self.kind not in kinds:
            raise self.error("*IDN?", f"{reply[:60]!r} is not a {self.kind}, but a known {kinds[0]}")
        return ",".join(field.strip() for field in reply.split(","))

    def command(self, *commands: str, takes_s: float = 0.0) -> None:
        """Send settings one by one, so that a refusal names the command that caused it."""
        for command in commands:
            self.write(command)
            self.check_queue(command, takes_s)

    def accepts(self, command: str) -> bool:
        """Send a setting that some models lack, and say whether this one took it."""
        self.write(command)
        return not self.refused(command)

    def refused(self, command: str) -> bool:
        """Whether the error queue holds a command error or an execution error. It is emptied."""
        if not self.error_query:
            return False
        entry = self.query(self.error_query)
        refusal = re.match(r"-[12]\d\d\s*,", entry) is not None
        self.check_queue(command, first=None if refusal else entry)
        return refusal

    def verify(self) -> None:
        self.check_queue(self.error_query)

    def check_queue(self, command: str, takes_s: float = 0.0, first: str | None = None) -> list[str]:
        """Empty the error queue, whose `first` entry may have been read, and blame `command` for it.

        Returns the entries that were tolerated.
        """
        entries: list[str] = []
        if first is not None and first.startswith(("+0,", "0,")):  # as after nearly every reading
            return entries
        while self.error_query:
            entry = self.query(self.error_query, takes_s) if first is None or entries else first
            if self.number(self.error_query, entry.partition(",")[0]) == 0:
                break
            if not self.tolerates(entry) or len(entries) >= _LONGEST_QUEUE:
                raise self.error(command, f"the instrument reports {entry[:120]!r}")
            entries.append(entry)
        return entries

    def tolerates(self, entry: str) -> bool:
        """Whether an entry of the error queue leaves the instrument fit to go on."""
        return False
