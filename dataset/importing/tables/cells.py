"""Text in a CSV cell that a spreadsheet would take for a formula."""

import re

_FORMULA = re.compile(r"'*\s*[-=+@]|'*[\t\r]")


def as_text(text: str) -> str:
    """Keep a spreadsheet from taking a CSV cell for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
