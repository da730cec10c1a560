"""What every export says of where its data came from."""

from importlib.metadata import version

from ..display import SIMULATED
from ..model import Dataset


def provenance_of(dataset: Dataset) -> dict[str, str]:
    """What an export says about where its data came from."""
    facts = {"simulated": SIMULATED if dataset.simulated else "no", "status": dataset.status}
    return facts | {"exported_by": f"coaxlab {version('coaxlab')}"} | dict(dataset.provenance)
