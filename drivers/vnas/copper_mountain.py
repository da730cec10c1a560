"""Copper Mountain network analysers, through the server of their PC program."""

from dataclasses import replace

from .keysight_ena import ENA
from .scpi_analyser import ScpiAnalyser


class CopperMountain(ScpiAnalyser):
    identities = r"^(CMT|Copper Mountain|Planar)\b"
    family_range = (9e3, 44e9)
    dialect = replace(
        ENA,
        settings=("SENS1:AVER OFF", "TRIG:SOUR BUS", "INIT1:CONT 1"),
        if_possible=("TRIG:POIN OFF",),
        bandwidth="SENS1:BWID",
        trigger=("TRIG:SING",),
        data="CALC1:TRAC{number}:DATA:SDAT?",
    )

    def carries_binary(self) -> bool:
        """Its socket carries only text."""
        return "hislip" in (self.options.address or "").lower()


DRIVER = CopperMountain
