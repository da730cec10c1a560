"""Keysight (Agilent) ENA network analysers, such as the E5071C and E5061B."""

from .base import ScpiAnalyser

_UNDEFINED_HEADER = "-113"


class KeysightEna(ScpiAnalyser):
    family_range = (5.0, 20e9)
    bandwidth_header = "SENS1:BAND"
    arming = ("INIT1:CONT OFF", "ABOR")
    triggering = ("INIT1", "TRIG:SING")  # *OPC? would not wait for *TRG

    def set_up(self) -> None:
        super().set_up()
        # In swept mode a long cable's signal arrives outside the IF filter. Not every model has the choice.
        self.write(command := "SENS1:SWE:GEN STEP")
        if not (entry := self.query(self.error_query)).startswith(_UNDEFINED_HEADER):
            self.check_queue(command, first=entry)


DRIVER = KeysightEna
