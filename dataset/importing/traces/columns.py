"""What a format hands on: blocks of columns, each with a quantity, a form and a unit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from ...model import Floats
from ..words import any_word, plain, plain_heading

Parameter = tuple[int, int]
"""The output port and the input port: S21 is (2, 1)."""

MAGNITUDES = ("db", "linear", "magnitude", "swr", None)
USABLE = (*MAGNITUDES, "complex", "real", "imaginary", "phase")


_PARAMETER = re.compile(
    r"(?:(?<![a-z\d])|(?<=re|im|db)|(?<=mag|ang)|(?<=s\d\d))s(?P<mode>[dcs]{2})?"
    r"(?:_?([1-9])([1-9])| ?[(\[]?([1-9]\d?)[,_]([1-9]\d?))(?!\d)"
)
_REFLECTION = any_word(r"return[ _]?loss|s?rl|v?swr|reflection")
_THROUGH = any_word(r"(?:insertion|cable)[ _]?loss|transmission|attenuation")
_LOSS = any_word(r"(?:[a-z]*)loss|s?rl|il|att(?:n|en\w*)?")
# The first that matches decides. Those not in USABLE are named as a refusal would name them.
_FORMS = {
    "a derived quantity": any_word(
        r"uncertainty|unc|sigma|std|stdev|error|residual|deviation|limit|tolerance|margin|delta|noise|derived"
    ),
    "a spectrum": any_word(r"dbm|db[muμ]v|spectrum"),
    "delay": re.compile(r"(?<![a-z])(?:g?delay|gdel)(?![a-z])|[(\[][npuμ]?s(?:ec)?[)\]]"),
    "swr": any_word("v?swr"),
    "phase": any_word(r"u?phase?|angle|ang|arg|(?<!\d )(?<!\d)(?:deg|rad|°)"),
    "db": any_word(r"db|log ?m(?:ag\w*)?|mlog"),
    "impedance": any_word(r"ohms?|ω|impedance|admittance|resistance|reactance"),
    "real": any_word("real|re"),
    "imaginary": any_word(r"imag(?:inary)?|im"),
    "linear": re.compile(r"(?<![a-z])(?:lin(?:ear)?|linmag|mlin|ratio|v/v)(?![a-z])|[(\[]u[)\]]"),
    "magnitude": re.compile(r"(?<![a-z])(?:mag|magnitude|abs|amplitude)(?![a-z])|\|.*\|"),
}
_FILLER = re.compile(
    "|".join(_FORMS[form].pattern for form in _FORMS if form in USABLE and form != "magnitude")
    + r"|(?<![a-z])(?:mag|magnitude|abs|amplitude|unwrapped|formatted|data|part|at)(?![a-z])|[\W_]"
)
_SETTING = re.compile(r"(?:(?:data|trace|display|y[ -]axis) )?(?:format|units?)\W+(.*)")


@dataclass(frozen=True)
class Meaning:
    """What the words about a column say of it. None stands for what they leave unsaid."""

    parameter: Parameter | None = None
    form: str | None = None
    """One of USABLE, or else what the column holds. "magnitude" may be linear or in dB."""
    unit: str | None = None
    """Of a phase."""
    loss: bool = False
    """Whether it is called a loss, and so may be written without its minus."""
    name: str = ""
    """The remaining words, which tell apart two traces of one parameter."""

    @property
    def reflects(self) -> bool:
        return self.parameter is not None and self.parameter[0] == self.parameter[1]

    def filled_from(self, other: "Meaning") -> "Meaning":
        """With what `other` says where this is silent."""
        vague = self.form is None or (self.form == "magnitude" and other.form in ("db", "linear"))
        return replace(
            self,
            parameter=self.parameter or other.parameter,
            form=other.form if vague else self.form,
            unit=self.unit or other.unit,
            loss=self.loss or other.loss,
        )


@dataclass(frozen=True, eq=False)
class Column:
    """A value for each frequency of its block."""

    heading: str
    meaning: Meaning
    values: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Block:
    """Columns that share their frequencies."""

    hertz: Floats
    columns: list[Column]
    lines: NDArray[Any]
    """Where each frequency stands in the file."""
    name: str = ""
    """Of its channel or trace."""
    celsius: float | None = None
    cable: str = ""
    """What sets it apart from other blocks besides temperature, such as a swept variable."""


def meaning_of(heading: str) -> Meaning:
    """Read a heading such as "S21 Log Mag(dB)", "re:Trc1_S21" or "Return loss"."""
    text = plain_heading(heading)
    found = list(_PARAMETER.finditer(text))
    rest = _PARAMETER.sub(" ", text)
    form = next((form for form, pattern in _FORMS.items() if pattern.search(rest)), None)
    parameters = set(parameters_in(text))
    if len(parameters) > 1 or any(match["mode"] not in (None, "dd", "ss") for match in found):
        return Meaning(None, "a derived quantity")
    parameter = parameters.pop() if parameters else (1, 1) if _REFLECTION.search(rest) else None
    if form is None and parameter and _LOSS.search(rest):
        form = "db"
    unit = None
    if form == "phase" and (angle := any_word("deg|rad|°").search(rest)):
        unit = angle[0].replace("°", "deg")
    name = " ".join(_FILLER.sub(" ", rest).split())
    return Meaning(parameter, form, unit, bool(_LOSS.search(rest)), name)


def parameters_in(text: str) -> list[Parameter]:
    """The S-parameters that lower-case text names, in order."""
    return [(int(m[2] or m[4]), int(m[3] or m[5])) for m in _PARAMETER.finditer(text)]


def meaning_in_preamble(lines: Iterable[str]) -> Meaning:
    """What the lines above a table say of columns whose headings do not, as in "Meas Type,S21"."""
    said: set[Parameter] = set()
    forms: dict[str | None, str | None] = {}
    through = False
    for text in (plain(line).strip("#!%, ") for line in lines):
        if re.search(r"cal\b|calibrat|correct|serial|sample|reel|file|s/n", text):
            continue
        own = meaning_of(text)
        through = through or bool(_THROUGH.search(text))
        # A line such as "Return loss: 20 dB" states another property, and does not head the table.
        said.update(parameters_in(text))
        if own.parameter and not re.search(r"\d", text):
            said.add(own.parameter)
        if setting := _SETTING.fullmatch(text):
            own = meaning_of(setting[1])
        if own.form and (setting or (own.parameter and not own.name)):
            forms[own.form] = own.unit or forms.get(own.form)
    parameter = said.pop() if len(said) == 1 else None
    form, unit = forms.popitem() if len(forms) == 1 else (None, None)
    meaning = Meaning(parameter, form, unit or ("deg" if form == "phase" else None))
    return Meaning() if through and meaning.reflects else meaning


def spelt(parameter: Parameter) -> str:
    """As in "S21"."""
    return f"S{parameter[0]}{',' if max(parameter) > 9 else ''}{parameter[1]}"
