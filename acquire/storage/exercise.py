"""The record of which chambers have passed `check --exercise`. It lies beside the config."""

import hashlib
import json
import math
from contextlib import suppress

from ...dataset.atomic import replacing
from ...dataset.errors import InputError
from ...dataset.text import read_text
from ..config.model import Config

RECORD = "chambers.exercised.json"
REMINDER = "this chamber has not been seen to start, follow and stop; run `coaxlab check --exercise` once"
_LINK_KEYS = ("address", "adapter", "timeout", "baud", "visa")
_LATEST_UTC_S = 1e11


def exercised_utc(config: Config, identity: str) -> float | None:
    """When this controller last passed with this driver and these options, if it has."""
    return _read(config).get(_key(config, identity))


def record_exercise(config: Config, identity: str, utc_s: float | None) -> None:
    """Note a pass, or with None a failure, which voids any earlier pass."""
    passes, key = _read(config), _key(config, identity)
    if utc_s is not None:
        passes[key] = utc_s
    elif passes.pop(key, None) is None:
        return
    with replacing(config.files(RECORD)) as draft:
        draft.write_text(json.dumps(passes, indent=1), encoding="utf-8")


def _key(config: Config, identity: str) -> str:
    slot = config.bench["chamber"]
    options = slot.options.model_dump(mode="json", exclude=set(_LINK_KEYS), exclude_defaults=True)
    digest = hashlib.sha256(json.dumps([slot.driver_name, options], sort_keys=True).encode()).hexdigest()
    return f"{identity} {digest[:12]}"


def _read(config: Config) -> dict[str, float]:
    """A missing or damaged record proves nothing."""
    with suppress(InputError, OSError, ValueError, TypeError, AttributeError, RecursionError, OverflowError):
        passes = {key: float(utc_s) for key, utc_s in json.loads(read_text(config.files(RECORD))).items()}
        return {
            key: utc_s for key, utc_s in passes.items() if math.isfinite(utc_s) and 0 < utc_s < _LATEST_UTC_S
        }
    return {}
