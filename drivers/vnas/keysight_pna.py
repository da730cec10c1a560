"""Keysight PNA, PNA-X and PNA-L network analysers, and the USB models that run the same program."""

from .dialect import EVERYTHING, FORWARD, NOTHING, REFLECTION, TRANSMISSION, Dialect
from .scpi_analyser import ScpiAnalyser


class KeysightPna(ScpiAnalyser):
    identities = r",\s*(N52\d\d|P50\d\d|P93[78]\d|E836\d|E5080|M98\d\d)"
    family_range = (900.0, 120e9)
    dialect = Dialect(
        settings=("SENS1:AVER OFF", "TRIG:SOUR IMM", "SENS1:SWE:MODE HOLD"),
        if_possible=("SENS1:SWE:GEN STEP",),
        text="FORM ASC,0",
        binary=("FORM REAL,64", "FORM:BORD SWAP"),
        catalogue="CALC1:PAR:CAT:EXT?",
        define="CALC1:PAR:EXT '{name}',{parameter}",
        segment="SENS1:SEGM{number}:ADD;:SENS1:SEGM{number}:FREQ:STOP {stop:.2f};STAR {start:.2f}"
        ";:SENS1:SEGM{number}:SWE:POIN {points};:SENS1:SEGM{number} ON",
        trigger=("SENS1:SWE:MODE SING",),
        frequencies="SENS1:X?",
        data="CALC1:PAR:SEL '{name}';:CALC1:DATA? SDATA",
        calibration="CALC1:PAR:SEL '{name}';:CALC1:CORR:IND?;TYPE?",
        corrects={
            "^NONE": NOTHING,
            "Full [2-9] ?P": EVERYTHING,
            "Full 1 ?P": REFLECTION,
            "Enh": FORWARD,
            "Resp": TRANSMISSION,
        },
        lowest="SYST:CAP:FREQ:MIN?",
        highest="SYST:CAP:FREQ:MAX?",
        impedance="SENS:CORR:IMP:INP:MAGN?",
        ports="SYST:CAP:HARD:PORT:COUN?",
        points="SENS1:SWE:POIN? MAX",
        usual_points=16001,
    )


DRIVER = KeysightPna
