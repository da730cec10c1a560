"""What a config says for the report and the certificate. None of it changes how a run goes."""

from datetime import date
from typing import Annotated

from pydantic import BeforeValidator

from ...dataset.schema import Section


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _as_date(value: object) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f'cannot read "{value}" as a date; write it like "2027-03-01"') from None


Label = Annotated[str, BeforeValidator(_as_text)]
"""Text that may be typed as a bare whole number, such as a serial number."""


class JobSettings(Section):
    """Who made the test, and for whom. The report and the certificate show it."""

    laboratory: str = ""
    """The laboratory's name and address."""
    customer: str = ""
    """Whom the test is for."""
    operator: str = ""
    """Who ran it."""
    number: Label = ""
    """The laboratory's own number for the test. Each certificate's number starts with it."""
    method: str = ""
    """The procedure that was followed, in the laboratory's words."""
    authorised_by: str = ""
    """Who will sign the certificate."""


class InstrumentSettings(Section):
    """The keys that every table under [bench] has."""

    calibration_due: Annotated[date, BeforeValidator(_as_date)] | None = None
    """The last day of the instrument's calibration, such as `"2027-03-01"`. A test that ends later is marked
    on its report and certificate.
    """
