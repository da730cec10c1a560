"""Rohde & Schwarz ZNB network analysers, and the ZNL, ZNLE, ZNA and ZVA."""

from .dialect import EVERYTHING, FORWARD, NOTHING, REFLECTION, Dialect
from .scpi_analyser import ScpiAnalyser


class RsZnb(ScpiAnalyser):
    identities = r",\s*Z[NV][ABL]"
    family_range = (5e3, 110e9)
    dialect = Dialect(
        recall='MMEM:LOAD:STAT 1,"{file}"',
        settings=("SENS1:AVER OFF", "INIT1:CONT OFF", "SENS1:SWE:COUN 1"),
        text="FORM ASC,0",
        binary=("FORM REAL,64", "FORM:BORD SWAP"),
        bandwidth="SENS1:BAND",
        output="OUTP1",
        catalogue="CALC1:PAR:CAT?",
        define="CALC1:PAR:SDEF '{name}','{parameter}'",
        segment="SENS1:SEGM{number}:ADD;:SENS1:SEGM{number}:FREQ:STOP {stop:.2f};STAR {start:.2f}"
        ";:SENS1:SEGM{number}:SWE:POIN {points}",
        trigger=("INIT1:IMM",),
        frequencies="CALC1:DATA:STIM?",
        data="CALC1:PAR:SEL '{name}';:CALC1:DATA? SDAT",
        correction="SENS1:CORR?",
        calibration="CALC1:PAR:SEL '{name}';:SENS1:CORR:SST?;DATA:PAR? TYPE",
        corrects={
            "^''|OFF|;(REFL|RSH)": NOTHING,
            ";(TOSM|UOSM|TOM|TSM|TRM|TRL|TNA)": EVERYTHING,
            ";FOP": REFLECTION,
            ";OPTP": FORWARD,
        },
        lowest="SYST:FREQ? MIN",
        highest="SYST:FREQ? MAX",
        impedance="SENS1:PORT1:ZREF?",
        ports="INST:PORT:COUN?",
        points="SENS1:SWE:POIN? MAX",
        usual_points=5001,
    )


DRIVER = RsZnb
