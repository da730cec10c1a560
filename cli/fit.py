"""`coaxlab fit`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import AsJson, CableNames, DataFile, ModelName, MoreFiles, Robust, Weights, flag
from .per_cable import Answer, print_answers
from .quantities import given, pair, quantity
from .reading import NO_FLAGS, Reading, reads_files

if TYPE_CHECKING:
    from ..analysis import Fit
    from ..dataset.model import Floats

_FIELDS = ("model", "parameters", "points", "max_deviation_db", "rms_db", "outliers")
_NO_FIT = dict.fromkeys(_FIELDS) | {"parameters": {}, "points": 0, "outliers": []}


@reads_files
def fit(
    file: DataFile,
    more: MoreFiles = None,
    model: ModelName = None,
    normalize: Annotated[str | None, flag("SPAN", 'Scale to a measured loss: "20 dB @ 300 MHz".')] = None,
    per: Annotated[str | None, flag("LENGTH", 'Give the loss per length, such as "100 ft".')] = None,
    celsius: Annotated[bool, typer.Option("--celsius", help="Give the parameters per °C, not °F.")] = False,
    reference: Annotated[str | None, flag("T", 'The reference temperature; "70 F" if not given.')] = None,
    weights: Weights = False,
    robust: Robust = False,
    cable: CableNames = None,
    as_json: AsJson = False,
    design: Annotated[bool, typer.Option("--design", help="Design the equalizers.")] = False,
    band: Annotated[
        str | None, flag("F1..F2", 'The band that --design equalizes, such as "50 MHz to 300 MHz".')
    ] = None,
    pilot: Annotated[
        str | None, flag("F", 'The pilot frequency of the ALC in --design, such as "67.25 MHz".')
    ] = None,
    span: Annotated[
        str | None, flag("LOSS", "The loss of one span in --design, at the top of its band.")
    ] = None,
    tilt: Annotated[
        str | None, flag("LOSS", 'The most tilt that a cascade may gather in --design; "1 dB" if not given.')
    ] = None,
    zones: Annotated[list[str] | None, flag("F", "Give C_H and C_L at this frequency.")] = None,
    verdict: Annotated[
        bool, typer.Option("--verdict", help="Separate conductor and dielectric loss.")
    ] = False,
    inner: Annotated[
        str | None, flag("DIAMETER", "The diameter of the centre conductor, for --verdict.")
    ] = None,
    outer: Annotated[
        str | None, flag("DIAMETER", "The inside diameter of the outer conductor, for --verdict.")
    ] = None,
    impedance: Annotated[
        str | None,
        flag("Z", 'The impedance of the cable, for --verdict with --inner; "75 ohm" if not given.'),
    ] = None,
    inner_conductivity: Annotated[
        str | None,
        flag("SIGMA", "The centre conductor's conductivity, for --verdict; copper's if not given."),
    ] = None,
    outer_conductivity: Annotated[
        str | None,
        flag("SIGMA", "The outer conductor's conductivity, for --verdict; aluminium's if not given."),
    ] = None,
    rivals: Annotated[bool, typer.Option("--rivals", help="Show how kc depends on the second term.")] = False,
    reading: Reading = NO_FLAGS,
    compare: Annotated[bool, typer.Option("--compare", help="Cross-validate every model.")] = False,
) -> None:
    """Fit a model to each cable's loss."""
    import numpy as np

    from .. import analysis
    from ..analysis.fitting.cable import fit_cable, uncertainties
    from ..dataset import InputError
    from ..dataset.units import scale_of
    from . import fit_text

    options = given(reference_c=("--reference", reference, "temperature"))
    options |= {"degrees": "C" if celsius else "F", "robust": robust, "per": per}
    if per is not None:
        quantity("--per", per, "length")  # so that an error names the flag
    if normalize is not None:
        options["normalize"] = pair("--normalize", normalize, "20 dB @ 300 MHz", "loss")
    wishes = given(
        pilot_hz=("--pilot", pilot, "frequency"),
        span_db=("--span", span, "loss"),
        tilt_db=("--tilt", tilt, "loss"),
    )
    if band is not None:
        wishes["band_hz"] = pair("--band", band, "50 MHz to 300 MHz", "frequency")
    zones_hz = [quantity("--zones", text, "frequency") for text in zones or ()]
    build = given(
        inner_m=("--inner", inner, "length"),
        outer_m=("--outer", outer, "length"),
        impedance_ohm=("--impedance", impedance, "impedance"),
        inner_s_per_m=("--inner-conductivity", inner_conductivity, "conductivity"),
        outer_s_per_m=("--outer-conductivity", outer_conductivity, "conductivity"),
    )
    if build and (inner is None or outer is None):
        raise InputError("kc from the cable's dimensions needs both --inner and --outer")
    data = reading.load(file, *more or ())

    def answer(index: int) -> Answer:
        result = fit_cable(
            data, index, model or ("equalizer" if design or wishes else None), weights, **options
        )
        fields = {name: getattr(result, name) for name in _FIELDS}
        lines, warnings = fit_text.fit_lines(result, options["degrees"]), list(result.warnings)
        if as_json:  # the text has these in its body
            warnings[:0] = fit_text.findings(result)
        if result.features or compare or model == "auto":
            fields["features"] = result.features
        if compare or model == "auto":
            fields |= {"lack_of_fit": result.lack_of_fit, "choice": result.choice}
            lines += fit_text.choice_lines(result)
        kept = result.frequency_hz, result.temperature_c, np.where(result.used, result.loss_db, np.nan)
        if design or wishes:
            fields["design"] = equalizers = analysis.design_equalizer(result, **wishes)
            lines += fit_text.design_lines(equalizers)
            warnings += equalizers.warnings
        if zones_hz:
            fields["zones"] = found = [analysis.zone_coefficients(*kept, hertz) for hertz in zones_hz]
            lines += fit_text.zone_lines(found)
            warnings += [warning for each in found for warning in each.warnings]
        if verdict or build:
            stored = {name: u * result.scale for name, u in uncertainties(data, index, weights).items()}
            fields["separation"], text = _separation(result, build, robust=robust, **stored)
            lines += text
        if rivals:
            nearest_c, sweep = _sweep_near_reference(result, kept[2])
            fields["rivals"] = analysis.rival_fits(result.frequency_hz, sweep)
            lines += fit_text.rival_lines(fields["rivals"], nearest_c)
        return Answer(fields, lines, list(dict.fromkeys(warnings)))

    print_answers(
        data, cable, answer, _NO_FIT, as_json, "C" if celsius else reference and scale_of(reference)
    )


def _separation(result: Fit, build: Mapping[str, float], **options: Any) -> tuple[dict[str, Any], list[str]]:
    import math

    from ..analysis import conductor_coefficient, separate_losses
    from ..dataset import InputError
    from .fit_text import verdict_lines

    if build and math.isnan(result.length_m):
        raise InputError("kc from the cable's dimensions needs its length; give --length")
    kc = conductor_coefficient(length_m=result.length_m, **build) if build else None
    found = separate_losses(
        result.frequency_hz, result.temperature_c, result.loss_db, expected_kc=kc, **options
    )
    fields = vars(found) | {
        form.model: {name: getattr(form, name) for name in _FIELDS}
        for form in (found.absorptive, found.reflective)
    }
    return fields | {"expected_kc": kc}, verdict_lines(found)


def _sweep_near_reference(result: Fit, loss_db: Floats) -> tuple[float, Floats]:
    import numpy as np

    distance = np.nan_to_num(np.abs(result.temperature_c - result.reference_c))
    step = np.where(result.used.any(axis=1), distance, np.inf).argmin()
    return float(result.temperature_c[step]), loss_db[step]


COMMANDS = {"fit": fit}
