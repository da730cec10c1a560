"""`coaxlab verify`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..terminal import printable
from . import stated_facts as facts
from .limit_flags import (
    Celsius,
    Coefficient,
    Fahrenheit,
    Rule,
    Uncertainty,
    VelocityFactor,
    chosen_degrees,
    limits_from,
    reads_limits,
)
from .options import AsJson, flag
from .printing import print_error, print_json, print_warning
from .reading import NO_FLAGS, Reading, reads_files

if TYPE_CHECKING:
    from ..analysis import Verification

_EXIT_CODES = {"pass": 0, "fail": 3}
_NEITHER = 4


@reads_limits
@reads_files
def verify(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Runs, or any files that `import` reads.")
    ],
    limits: Annotated[Path, flag("FILE", "A table of the most loss allowed, or a TOML file of limits.")],
    as_json: AsJson = False,
    certificate: Annotated[
        Path | None, flag("PDF", "Also write a certificate for each cable, in this file.")
    ] = None,
    rule: Rule = None,
    uncertainty: Uncertainty = None,
    coefficient: Coefficient = None,
    velocity_factor: VelocityFactor = None,
    celsius: Celsius = False,
    fahrenheit: Fahrenheit = False,
    laboratory: facts.Laboratory = None,
    customer: facts.Customer = None,
    operator: facts.Operator = None,
    number: facts.Number = None,
    method: facts.Method = None,
    authorised_by: facts.Signer = None,
    tested: facts.Tested = None,
    serial: facts.Serials = None,
    lot: facts.Lots = None,
    types: facts.Types = None,
    instrument: facts.Instruments = None,
    calibration_due: facts.Dues = None,
    font: Annotated[
        list[Path] | None, flag("FILE", "A font for letters that the certificate's lacks.")
    ] = None,
    reading: Reading = NO_FLAGS,
    of_limits: Reading = NO_FLAGS,
) -> None:
    """Judge cables against their limits. Exits with 0 for PASS, 3 for FAIL, and 4 for anything else."""
    from .. import analysis
    from ..dataset import InputError

    try:
        degrees = chosen_degrees(celsius, fahrenheit)
        specification = limits_from(limits, reading, of_limits, rule, uncertainty, coefficient)
        test = {"laboratory": laboratory, "customer": customer, "operator": operator, "number": number}
        test |= {"method": method, "authorised_by": authorised_by}
        stated = {f"test_{key}": text for key, text in test.items()}
        stated |= facts.about_bench(tested, instrument or (), calibration_due or ())
        by_cable = {"serial": serial, "lot": lot, "type": types}
        datasets = facts.with_facts(reading.load_each(*files), stated, by_cable)
        found = analysis.verify(datasets, specification, velocity_factor=velocity_factor, degrees=degrees)
        if certificate:
            for warning in analysis.write_certificate(found, certificate, fonts=font or ()):
                print_warning(warning)
    except (InputError, OSError) as error:
        if as_json:
            print_json({"verdict": "not judged", "reason": str(error), "cables": []})
        print_error(error)
        raise typer.Exit(_NEITHER) from None
    if as_json:
        print_json(_fields(found))
    else:
        print("\n".join(map(printable, found.lines())))
        if certificate:
            print(f"Certificate: {certificate}")
    raise typer.Exit(_EXIT_CODES.get(found.verdict, _NEITHER))


def _fields(found: Verification) -> dict[str, Any]:
    from ..analysis.limits.phrases import requirement, rule_in_words
    from ..analysis.records import assumed, checksum, deviations

    counts = ("checked", "over", "near", "unchecked")
    return {
        "verdict": found.verdict,
        "rule": found.limits.rule,
        "rule_text": rule_in_words(found.limits.rule),
        "warnings": found.warnings,
        "cables": [
            {
                "name": cable.name,
                "verdict": cable.verdict,
                "simulated": cable.data.simulated,
                "status": cable.data.status,
                "checksum": checksum(cable.data, cable.index),
                "deviations": list(deviations(cable.data, cable.index)),
                "assumed": assumed(cable.data),
                "limits": [
                    {
                        "kind": each.limit.kind,
                        "unit": each.limit.unit,
                        "requirement": requirement(each.limit, found.degrees).replace("\u00a0", " "),
                        "verdict": each.verdict,
                        "reason": each.reason or None,
                        **{key: getattr(each, key) for key in ("deciding", *counts, "notes", "points")},
                    }
                    for each in cable.findings
                ],
            }
            for cable in found.cables
        ],
    }


COMMANDS = {"verify": verify}
