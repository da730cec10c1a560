"""`coaxlab design`: calculators that need no measurement."""

import math
from collections.abc import Iterable
from typing import Annotated

import typer

from .design_text import Line, construction_lines, loss_lines, show
from .options import AsJson, flag
from .printing import print_warning
from .quantities import pair, quantity

design = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Calculate a cable from its construction."
)


Frequencies = Annotated[
    list[str], flag("F", 'A frequency to give the result at, such as "300 MHz". May be repeated.')
]
Permittivity = Annotated[float, flag("X", "The dielectric's relative permittivity.")]
LossTangent = Annotated[float, flag("X", "The dielectric's tan δ.")]
Conductivity = Annotated[str, flag("SIGMA", "The conductors' conductivity; the default is copper's.")]
OuterConductivity = Annotated[
    str | None, flag("SIGMA", "The outer conductor's conductivity, if it differs from the inner's.")
]
Roughness = Annotated[str, flag("RQ", 'The conductors\' rms roughness, such as "0.4 um".')]


@design.command()
def cable(
    inner: Annotated[str, flag("DIAMETER", 'The diameter of the inner conductor, such as "2.77 mm".')],
    outer: Annotated[str, flag("DIAMETER", "The inside diameter of the outer conductor.")],
    frequency: Annotated[
        list[str] | None, flag("F", "A frequency to give the loss at. May be repeated.")
    ] = None,
    permittivity: Permittivity = 1.0,
    loss_tangent: LossTangent = 0.0,
    conductivity: Conductivity = "58 MS/m",
    outer_conductivity: OuterConductivity = None,
    roughness: Roughness = "0 um",
    as_json: AsJson = False,
) -> None:
    """Impedance, TE11 cut-off, and conductor and dielectric loss, from the dimensions."""
    from ..analysis.calculators.geometry import Coax

    diameters = quantity("--inner", inner, "length"), quantity("--outer", outer, "length")
    coax = Coax(*diameters, permittivity, loss_tangent, **_metal(conductivity, outer_conductivity, roughness))
    show(
        construction_lines(coax),
        {hertz: loss_lines(coax, hertz) for hertz in _hertz(frequency or ())},
        as_json,
    )


@design.command("least-loss")
def least_loss(
    top: Annotated[str, flag("F", "The highest frequency to carry.")],
    cutoff: Annotated[
        str | None, flag("F", "The TE11 mode's cutoff frequency; 0.5 % above --top if not given.")
    ] = None,
    impedance: Annotated[
        str, flag("Z", 'The impedance of the cable; or "best", for the one of least loss.')
    ] = "50 ohm",
    permittivity: Permittivity = 1.0,
    loss_tangent: LossTangent = 0.0,
    conductivity: Conductivity = "58 MS/m",
    outer_conductivity: OuterConductivity = None,
    roughness: Roughness = "0 um",
    as_json: AsJson = False,
) -> None:
    """The cable of least loss for a top frequency: the largest that carries no other mode."""
    from ..analysis.calculators.geometry import least_loss_coax
    from ..dataset import InputError

    top_hz = quantity("--top", top, "frequency")
    cutoff_hz = 1.005 * top_hz if cutoff is None else quantity("--cutoff", cutoff, "frequency")
    if cutoff_hz < top_hz:
        raise InputError("--cutoff must not be below --top, or a second mode travels in the band")
    ohms = None if impedance.lower() == "best" else quantity("--impedance", impedance, "impedance")
    metal = _metal(conductivity, outer_conductivity, roughness)
    coax = least_loss_coax(cutoff_hz, ohms, permittivity=permittivity, loss_tangent=loss_tangent, **metal)
    show(construction_lines(coax), {top_hz: loss_lines(coax, top_hz)}, as_json)


@design.command("roughness")
def rough(
    roughness: Roughness,
    frequency: Frequencies,
    conductivity: Conductivity = "58 MS/m",
    as_json: AsJson = False,
) -> None:
    """How much a rough surface raises conductor loss, by the gradient model."""
    from ..analysis.calculators.roughness import roughness_factor, skin_depth_m

    rq, sigma = (
        quantity("--roughness", roughness, "length"),
        quantity("--conductivity", conductivity, "conductivity"),
    )
    lines = {
        hertz: [
            ("factor", "Conductor loss times", float(roughness_factor(hertz, rq, sigma)), ""),
            ("skin_depth_m", "Skin depth", float(skin_depth_m(hertz, sigma)), "µm"),
        ]
        for hertz in _hertz(frequency)
    }
    show([], lines, as_json)


@design.command()
def discs(
    count: Annotated[
        int, typer.Option(min=0, max=10**9, metavar="N", help="The number of discs in the whole length.")
    ],
    capacitance: Annotated[str, flag("C", 'The capacitance that each disc adds, such as "0.05 pF".')],
    frequency: Frequencies,
    impedance: Annotated[str, flag("Z", "The impedance of the cable.")] = "75 ohm",
    as_json: AsJson = False,
) -> None:
    """The loss by reflection from supporting discs, which grows as f²."""
    from ..analysis.calculators.geometry import disc_loss_db

    each = (
        quantity("--capacitance", capacitance, "capacitance"),
        quantity("--impedance", impedance, "impedance"),
    )
    losses = {hertz: float(disc_loss_db(hertz, count, *each)) for hertz in _hertz(frequency)}
    show([], {hertz: [("loss_db", "Reflection loss", db, "dB")] for hertz, db in losses.items()}, as_json)


@design.command()
def delay(
    frequency: Annotated[str, flag("F", "The frequency at which --loss is stated.")],
    loss: Annotated[str, flag("LOSS", 'The conductors\' loss at --frequency, such as "2.5 dB".')],
    velocity_factor: Annotated[float, flag("X", "The cable's velocity factor, such as 0.84.")],
    length: Annotated[str, flag("LENGTH", "The length of cable that --loss is stated for.")] = "100 m",
    permittivity_ppm: Annotated[float, flag("X", "The permittivity's change, in ppm/°C.")] = 0.0,
    expansion_ppm: Annotated[float, flag("X", "The length's change, in ppm/°C; copper has 17.")] = 0.0,
    as_json: AsJson = False,
) -> None:
    """Rogers's terms of the delay's temperature coefficient."""
    from ..analysis.calculators.stability import delay_terms
    from ..analysis.table import require_positive

    (hertz,), metres = _hertz([frequency]), quantity("--length", length, "length")
    require_positive(length=metres)
    terms = delay_terms(
        hertz,
        quantity("--loss", loss, "loss") / metres,
        velocity_factor,
        permittivity_ppm_per_c=permittivity_ppm,
        expansion_ppm_per_c=expansion_ppm,
    )
    parts = vars(terms) | {"total": terms.total}
    show(
        [(f"{name}_ppm_per_c", name.capitalize(), ppm, "ppm/°C") for name, ppm in parts.items()], {}, as_json
    )


@design.command("standing-wave")
def mismatch(
    impedance: Annotated[str, flag("Z", 'The impedance of the cable, such as "60 ohm".')],
    frequency: Annotated[str, flag("F", "The frequency at which to give the phase as a time.")],
    system: Annotated[str, flag("Z", "The impedance at both ends.")] = "50 ohm",
    loss: Annotated[str, flag("LOSS", "The loss of the whole cable.")] = "0 dB",
    power_change: Annotated[
        float, flag("PERCENT", "The change of the cable's power ratio with temperature.")
    ] = 0.0,
    impedance_change: Annotated[
        float, flag("PERCENT", "The change of the cable's impedance with temperature.")
    ] = 0.0,
    as_json: AsJson = False,
) -> None:
    """Rogers's bounds on the phase error that a mismatched cable adds."""
    from ..analysis.calculators.stability import end_reflection, standing_wave

    gamma = end_reflection(
        quantity("--impedance", impedance, "impedance"), quantity("--system", system, "impedance")
    )
    changes = {"power_change": power_change / 100, "impedance_change": impedance_change / 100}
    wave, (hertz,) = standing_wave(gamma, quantity("--loss", loss, "loss"), **changes), _hertz([frequency])
    lines: list[Line] = [("reflection", "Reflection at each end", gamma, "")]
    for key, words, radians in (
        ("ripple", "Ripple, either way", wave.ripple_rad),
        ("loss_change", "From the change of loss", wave.loss_change_rad),
        ("impedance_change", "From the change of impedance", wave.impedance_change_rad),
    ):
        lines += [
            (f"{key}_rad", words, radians, "°"),
            (f"{key}_s", "", radians / (2 * math.pi * hertz), "ps"),
        ]
    show(lines, {}, as_json)


@design.command("three-point")
def three_point(
    point: Annotated[
        list[str], flag("LOSS@F", 'A known loss, such as "5.281 dB @ 1 MHz". Give three, for one length.')
    ],
    frequency: Annotated[
        list[str] | None, flag("F", "A frequency to give the loss at. May be repeated.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Gay's equation, loss = a + b·√f + c·f, solved exactly from three points."""
    from ..analysis import fit
    from ..dataset import InputError

    points = [pair("--point", text, "5.281 dB @ 1 MHz", "loss") for text in point]
    losses, hertz = zip(*points, strict=True)
    if len(points) != 3 or len(set(hertz)) != 3 or min(*hertz, *losses) <= 0:
        raise InputError(
            "give --point three times, with a loss above 0 at each of three different frequencies; "
            "`coaxlab fit --model three-term` takes a file of more"
        )
    solved = fit(hertz, math.nan, losses, "three-term")
    predictions = {at: solved.predict(at) for at in _hertz(frequency or ())}
    for warning in (warning for each in predictions.values() for warning in each.warnings):
        print_warning(warning)
    show(
        [(name, name, each.value, each.unit) for name, each in solved.parameters.items()],
        {at: [("loss_db", "Loss", float(each.loss_db), "dB")] for at, each in predictions.items()},
        as_json,
    )


def _hertz(texts: Iterable[str]) -> list[float]:
    from ..analysis.table import require_positive

    values = [quantity("--frequency", text, "frequency") for text in texts]
    require_positive(frequency=min(values, default=None))
    return values


def _metal(conductivity: str, outer: str | None, roughness: str) -> dict[str, float]:
    return {
        "inner_conductivity": quantity("--conductivity", conductivity, "conductivity"),
        "outer_conductivity": quantity("--outer-conductivity", outer or conductivity, "conductivity"),
        "roughness_m": quantity("--roughness", roughness, "length"),
    }


COMMANDS = {"design": design}
