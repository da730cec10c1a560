"""Copper Mountain network analysers, through the socket server of their PC program."""

from .base import ScpiAnalyser


class CopperMountain(ScpiAnalyser):
    family_range = (9e3, 44e9)
    bandwidth_header = "SENS1:BWID"
    arming = ("INIT1:CONT 1",)
    triggering = ("TRIG:SING",)


DRIVER = CopperMountain
