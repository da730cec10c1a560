"""Standard streams that lack some letters, as a pipe or a redirected file does on Windows."""

import codecs
import io
import sys

_SPELT = {
    **{"°": "deg", "√": "sqrt ", "±": "+/-", "−": "-", "–": "-", "·": "*", "×": "x", "²": "^2", "…": "..."},
    **{"’": "'", "“": '"', "”": '"', "\u00a0": " ", "µ": "u", "μ": "u", "Ω": "ohm", "Γ": "Gamma"},
    **{"Δ": "delta ", "ε": "eps", "π": "pi", "ρ": "rho", "σ": "sigma", "ω": "omega", "∝": "~"},
}


def allow_any_letter() -> None:
    """Spell out a symbol that a stream's code page lacks, and escape any other letter."""
    codecs.register_error("coaxlab-spelt", _spell)
    for stream, errors in (
        (sys.stdout, "coaxlab-spelt"),
        (sys.stderr, "coaxlab-spelt"),
        (sys.stdin, "replace"),
    ):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=errors)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    return _SPELT.get(letter) or letter.encode("ascii", "backslashreplace").decode(), error.start + 1
