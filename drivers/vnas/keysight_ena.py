"""Keysight (Agilent) ENA network analysers, such as the E5071C and E5061B."""

from .dialect import EVERYTHING, FORWARD, NOTHING, REFLECTION, TRANSMISSION, Dialect
from .scpi_analyser import ScpiAnalyser

_WITHOUT_SERVICE = {"E5061A": (300e3, 1.5e9), "E5062A": (300e3, 3e9)}

ENA = Dialect(
    settings=("SENS1:AVER OFF", "TRIG:SOUR BUS", "INIT1:CONT OFF", "ABOR"),
    # In swept mode a long cable's signal arrives outside the IF filter. A point trigger takes one point.
    if_possible=("SENS1:SWE:GEN STEP", "TRIG:POIN OFF"),
    binary=("FORM:DATA REAL", "FORM:BORD SWAP"),
    bandwidth="SENS1:BAND",
    trace_count="CALC1:PAR:COUN {number}",
    define="CALC1:PAR{number}:DEF {parameter}",
    segment_table="SENS1:SEGM:DATA 5,0,0,0,0,0",
    trigger=("INIT1", "TRIG:SING"),  # *OPC? would not wait for *TRG
    data="CALC1:PAR{number}:SEL;:CALC1:DATA:SDAT?",  # the oldest lack CALC:TRAC
    calibration="SENS1:CORR:TYPE{number}?",
    corrects={
        "^(SOLT|TRL)[234]": EVERYTHING,
        "^(ERES|1PATH)": FORWARD,
        "^SOLT1": REFLECTION,
        "^(RESPT|RT)": TRANSMISSION,
        "^(NONE|RESP[OS]|R[OS])": NOTHING,
    },
    lowest="SERV:SWE:FREQ:MIN?",
    highest="SERV:SWE:FREQ:MAX?",
    ports="SERV:PORT:COUN?",
    points="SERV:SWE:POIN?",
    usual_points=1601,
    in_pieces=True,
)


class KeysightEna(ScpiAnalyser):
    identities = r",\s*E50[67]\d"
    family_range = (5.0, 20e9)
    dialect = ENA
    _fixed_range: tuple[float, float] | None = None

    def identify(self) -> str:
        identity = super().identify()
        self._fixed_range = _WITHOUT_SERVICE.get(identity.split(",")[1].upper())
        return identity

    def fact(self, query: str) -> float | None:
        if self._fixed_range and query.startswith("SERV:SWE"):  # asking would cost a timeout
            return dict(zip((ENA.lowest, ENA.highest), self._fixed_range, strict=True)).get(query)
        return super().fact(query)


DRIVER = KeysightEna
