"""Keysight FieldFox handheld analysers, in their network analyser mode."""

from .dialect import EVERYTHING, NOTHING, REFLECTION, Dialect
from .scpi_analyser import ScpiAnalyser


class KeysightFieldfox(ScpiAnalyser):
    identities = r",\s*N99\d\d"
    switches_rf_off = False
    family_range = (3e3, 54e9)
    dialect = Dialect(
        opening=('INST:SEL "NA";*WAI',),
        recall='MMEM:LOAD:STAT "{file}"',
        settings=("SENS:AVER:COUN 1",),
        text="FORM ASC,0",
        binary=("FORM REAL,64",),
        bandwidth="SENS:BWID",
        level="SOUR:POW",
        trace_count="CALC:PAR:COUN {number}",
        define="CALC:PAR{number}:DEF {parameter}",
        linear=("SENS:FREQ:STAR {start:.2f};:SENS:FREQ:STOP {stop:.2f};:SENS:SWE:POIN {points}",),
        trigger=("INIT",),
        frequencies="SENS:FREQ:DATA?",
        data="CALC:PAR{number}:SEL;:CALC:DATA:SDAT?",
        correction="SENS:CORR:USER?",
        calibration="SENS:CORR:COLL:METH:TYPE?",
        corrects={"SOLT2|SOLR|TRL": EVERYTHING, "SOLT1": REFLECTION, "NONE|OPEN|SHOR": NOTHING},
        lowest="SENS:FREQ:STAR? MIN",
        highest="SENS:FREQ:STOP? MAX",
        usual_points=10001,
        noise_dbm_per_hz=-110.0,
    )

    def set_output(self, on: bool) -> None:
        """It has no command for RF off, so it is held between sweeps."""
        self.command("INIT:CONT 0")


DRIVER = KeysightFieldfox
