"""`coaxlab predict`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .options import AsJson, CableNames, DataFile, ModelName, MoreFiles, Overwrite, Robust, Weights, flag
from .per_cable import Answer, print_answers
from .quantities import quantity
from .reading import NO_FLAGS, Reading, reads_files, spare_inputs

if TYPE_CHECKING:
    import skrf

_NO_PREDICTION = dict.fromkeys(("model", "length_m", "scatter_db")) | {"predictions": ()}


@reads_files
def predict(
    file: DataFile,
    frequency: Annotated[
        list[str] | None, flag("F", 'A frequency to predict at, such as "300 MHz". May be repeated.')
    ] = None,
    more: MoreFiles = None,
    temperature: Annotated[
        list[str] | None, flag("T", 'A temperature to predict at; "70 F" if not given. May be repeated.')
    ] = None,
    length: Annotated[
        str | None,
        flag("L", 'The length to predict for, such as "500 ft"; the measured length if not given.'),
    ] = None,
    model: ModelName = None,
    weights: Weights = False,
    robust: Robust = False,
    cable: CableNames = None,
    as_json: AsJson = False,
    reading: Reading = NO_FLAGS,
    touchstone: Annotated[
        Path | None, flag("OUT.s2p", "Write a two-port, at the measured frequencies if none is given.")
    ] = None,
    velocity_factor: Annotated[
        float | None,
        flag("V", "The velocity factor for the delay of --touchstone, if the phase does not give it."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Predict the loss at any length, frequency and temperature."""
    import numpy as np

    from ..analysis.fitting.cable import fit_cable
    from ..analysis.two_port import ASSUMED
    from ..dataset import InputError
    from ..dataset.units import scale_of
    from .fit_text import prediction_lines

    wanted_hz = [quantity("--frequency", text, "frequency") for text in frequency or ()]
    wanted_c = [quantity("--temperature", text, "temperature") for text in temperature or ()]
    length_m = None if length is None else quantity("--length", length, "length")
    if not wanted_hz and touchstone is None:
        raise InputError('give --frequency, such as "300 MHz", or --touchstone')
    data = reading.load(file, *more or ())
    if touchstone is not None:
        spare_inputs("--touchstone", touchstone, [file, *(more or ())])
        if touchstone.suffix.lower() != ".s2p":
            raise InputError("--touchstone: other tools know a two-port by its name, so end it with .s2p")
        if len(wanted_c) > 1 or len(set(cable or data.cables)) > 1:
            raise InputError(
                "--touchstone holds one cable at one temperature; give one --cable and one --temperature"
            )

    def answer(index: int) -> Answer:
        if length_m is not None and np.isnan(data.length_m[index]):
            raise InputError("--length needs the length of the measured cable; give it with --file-length")
        fit = fit_cable(data, index, model, weights, robust=robust)
        at_hz = wanted_hz or fit.frequency_range_hz
        hertz, celsius = (axis.ravel() for axis in np.meshgrid(at_hz, wanted_c or fit.reference_c))
        found = fit.predict(hertz, celsius if wanted_c else None, length_m)
        metres = fit.length_m if length_m is None else length_m
        points = [
            dict(zip(("frequency_hz", "temperature_c", "loss_db", "u_db"), values, strict=True))
            for values in zip(hertz, celsius, found.loss_db, found.u_db, strict=True)
        ]
        fields = {"model": found.model, "length_m": metres, "scatter_db": found.scatter_db}
        lines, warnings = prediction_lines(fit, found, hertz, celsius, metres), list(found.warnings)
        if touchstone is not None:
            network = fit.network(
                length_m, *wanted_c, frequency_hz=wanted_hz or None, velocity_factor=velocity_factor
            )
            _write(network, touchstone, overwrite)
            lines.append(f"  Wrote a two-port of {len(network)} frequencies to {touchstone}.")
            warnings += [line for line in (network.comments or "").splitlines() if line.startswith(ASSUMED)]
        return Answer(fields | {"predictions": points}, lines, warnings)

    print_answers(
        data, cable, answer, _NO_PREDICTION, as_json, scale_of(temperature[0]) if temperature else None
    )


def _write(network: skrf.Network, path: Path, overwrite: bool) -> None:
    from ..dataset.output import writing

    text = network.write_touchstone("cable.s2p", return_string=True, skrf_comment=False, form="ri") or ""
    with writing([path], overwrite) as (draft,):
        draft.write_text(text.replace("°", ""), encoding="ascii", errors="backslashreplace")


COMMANDS = {"predict": predict}
