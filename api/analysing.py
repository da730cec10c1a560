"""Loading data and fitting it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .calls import PathLike, as_path, own_errors
from .dataset import Dataset, InputError, ReadOptions
from .dataset.importing.reader import load_quietly

if TYPE_CHECKING:
    from .analysis import Fit


@own_errors()
def load(path: PathLike | Sequence[PathLike], options: ReadOptions | None = None, **flags: Any) -> Dataset:
    """Read a run, or any file that `coaxlab import` reads; or a list of files as one series.

    What a file leaves in doubt can be given as `options`, or by the names of its fields, such as
    `length="10 m"`. Warnings are in the dataset's `provenance["warnings"]`.
    """
    paths = path if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    stated = vars(options or ReadOptions())
    if unknown := sorted(flags.keys() - stated.keys()):
        raise InputError(f"there is no option {unknown[0]}; use {', '.join(stated)}")
    return load_quietly([as_path(each, "path") for each in paths], ReadOptions(**stated | flags))


def fit(
    data: Dataset | PathLike,
    cable: int | str = 0,
    model: str | None = None,
    *,
    weights: bool = False,
    robust: bool = False,
    degrees: str = "F",
    reference_c: float | None = None,
    normalize: tuple[float, float] | None = None,
    per: str | None = None,
) -> "Fit":
    """Fit a model to one cable's loss, exactly as `coaxlab fit` does.

    `data` is a dataset or a file, and `cable` a name or a number from 0. `weights` weights each point by
    its stored uncertainty. The other arguments are those of `coaxlab.analysis.fit`.
    """
    from .analysis.fitting.cable import fit_cable

    dataset = data if isinstance(data, Dataset) else load(data)
    return fit_cable(
        dataset,
        dataset.cable_index(cable),
        model,
        weights,
        robust=robust,
        degrees=degrees,
        reference_c=reference_c,
        normalize=normalize,
        per=per,
    )
