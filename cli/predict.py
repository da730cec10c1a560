"""`coaxlab predict`."""

from typing import Annotated

import typer

from .per_cable import (
    Answer,
    AsJson,
    CableNames,
    DataFile,
    ModelName,
    MoreFiles,
    Robust,
    Weights,
    print_answers,
    quantity,
)
from .reading import NO_FLAGS, Reading, reads_files

_NO_PREDICTION = dict.fromkeys(("model", "length_m", "scatter_db")) | {"predictions": ()}


@reads_files
def predict(
    file: DataFile,
    frequency: Annotated[list[str], typer.Option(metavar="F", help='Such as "300 MHz". May be repeated.')],
    more: MoreFiles = None,
    temperature: Annotated[
        list[str] | None, typer.Option(metavar="T", help='May be repeated; "70 F" if not given.')
    ] = None,
    length: Annotated[
        str | None, typer.Option(metavar="L", help='Such as "500 ft"; the measured length if not given.')
    ] = None,
    model: ModelName = None,
    weights: Weights = False,
    robust: Robust = False,
    cable: CableNames = None,
    as_json: AsJson = False,
    reading: Reading = NO_FLAGS,
) -> None:
    """Predict the loss at any length, frequency and temperature."""
    import numpy as np

    from ..analysis.fitting.cable import fit_cable
    from ..dataset import InputError
    from .fit_text import prediction_lines

    wanted_hz = [quantity("--frequency", text, "frequency") for text in frequency]
    wanted_c = [quantity("--temperature", text, "temperature") for text in temperature or ()]
    length_m = None if length is None else quantity("--length", length, "length")
    data = reading.load(file, *more or ())

    def answer(index: int) -> Answer:
        if length_m is not None and np.isnan(data.length_m[index]):
            raise InputError("--length needs the length of the measured cable; give it with --file-length")
        fit = fit_cable(data, index, model, weights, robust=robust)
        coldest, hottest = fit.temperature_range_c
        if wanted_c and (fit.reference_c < coldest or fit.reference_c > hottest):
            # Nobody asked about 70 °F, so it needs no warning.
            fit = fit_cable(data, index, model, weights, robust=robust, reference_c=coldest)
        hertz, celsius = (axis.ravel() for axis in np.meshgrid(wanted_hz, wanted_c or fit.reference_c))
        found = fit.predict(hertz, celsius if wanted_c else None, length_m)
        metres = fit.length_m if length_m is None else length_m
        points = [
            dict(zip(("frequency_hz", "temperature_c", "loss_db", "u_db"), values, strict=True))
            for values in zip(hertz, celsius, found.loss_db, found.u_db, strict=True)
        ]
        return Answer(
            {"model": fit.model, "length_m": metres, "scatter_db": found.scatter_db, "predictions": points},
            prediction_lines(fit, found, hertz, celsius, metres),
            [*fit.warnings, *found.warnings],
        )

    print_answers(data, cable, answer, _NO_PREDICTION, as_json)


COMMANDS = {"predict": predict}
