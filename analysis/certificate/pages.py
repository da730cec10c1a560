"""Lays a certificate out on one or two pages."""

import io
import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from fpdf import FontFace

from ...dataset.progress import counting
from ..figures import label
from ..limits.phrases import HEAD
from .contents import Contents, Facts
from .sheet import ALARM, INK, MARGIN_MM, RULE, SOFT, WHITE, Sheet

_MOST_PAGES = 2
_COLOURS = {"pass": (0, 90, 143), "fail": ALARM}
_STATEMENT = (
    "The results relate only to the item tested, and to the limits named above. No conformity to a standard "
    "is claimed. Reproduce this certificate only in full."
)


@dataclass(frozen=True)
class Density:
    """How tightly a certificate is set."""

    size: float
    figure: bool
    most_lines: int
    """Of a list, such as the deviations."""
    most_letters: int
    """Of any one text."""


# The first that fits is used. No result is ever left out, so dozens of limits can still take a third page.
_DENSITIES = (
    *(Density(8.2, True, 99, 1500), Density(7.2, True, 99, 1000), Density(7.2, False, 40, 600)),
    *(Density(6.4, False, 14, 300), Density(6.0, False, 6, 160)),
)


def typeset(
    certificates: Sequence[Contents], fonts: Sequence[str | os.PathLike[str]]
) -> tuple[bytes, list[str]]:
    """The PDF, and its warnings."""
    trial, sheet, warnings = Sheet(fonts), Sheet(fonts), []
    sheet.set_title(f"Test certificate {', '.join(sheet.legible(each.number) for each in certificates)}")
    sheet.set_creator("coaxlab")
    for contents in counting(certificates):
        density, count = _fitted(trial, contents)
        (layout := _Layout(sheet, contents, density)).draw(count)
        if layout.shortened:
            warnings.append(f"long texts or lists were cut short on the certificate of {contents.name}")
    if sheet.missing:
        some = ", ".join(f"{char} (U+{ord(char):04X})" for char in list(sheet.missing)[:8])
        warnings.append(
            f"the certificate's fonts have no glyph for {some}{' and more' * (len(sheet.missing) > 8)}, "
            "so a mark stands in; name a font that has them with --font"
        )
    return bytes(sheet.output()), warnings


def _fitted(trial: Sheet, contents: Contents) -> tuple[Density, int]:
    """One page if a smaller type is all that it takes, or else the roomiest two."""
    counts = {density: _Layout(trial, contents, density).draw(1) for density in _DENSITIES[:2]}
    for density in (*(each for each in counts if counts[each] == 1), *_DENSITIES):
        if (count := counts.get(density) or _Layout(trial, contents, density).draw(1)) <= _MOST_PAGES:
            break
    return density, count


class _Layout:
    def __init__(self, sheet: Sheet, contents: Contents, density: Density) -> None:
        self.sheet, self.contents, self.density = sheet, contents, density
        self.size, self.line = density.size, density.size * 0.47
        self.shortened = False

    def draw(self, page_count: int) -> int:
        """Returns how many pages it took."""
        sheet, said = self.sheet, self.contents
        # Shaping is slow, so it is only for scripts that join or run from right to left.
        sheet.set_text_shaping(any(map(_needs_shaping, set(repr({**vars(said), "figure_png": None})))))
        sheet.marks = " · ".join(word.upper() for word, _ in said.marks)
        sheet.add_page()  # which closes the last certificate with its own footer
        sheet.heading = f"Test certificate {self._text(said.number)[-40:]} · {self._text(label(said.name))}"
        sheet.first_page, sheet.page_count = sheet.page, page_count
        self._top()
        self._heading("Item and test")
        self._facts_abreast(said.item, said.test)
        self._heading("Results")
        self._table(HEAD, said.results, (54, 28, 20, 19, 15, 16, 26), "LLRRRRR")
        self._paragraph("Each row gives the point that decides. Margin and U are in its unit.", SOFT)
        self._list(said.remarks)
        if said.figure_png and self.density.figure:
            sheet.ln(1)
            with sheet.local_context(blend_mode="Multiply"):  # so that it hides no watermark
                sheet.image(io.BytesIO(said.figure_png), w=sheet.epw)
        self._heading("Decision rule")
        self._paragraph(said.rule)
        self._heading("Uncertainty")
        self._paragraph(" ".join(said.uncertainty))
        if said.assumed:
            self._paragraph("These figures were assumed, since the laboratory did not state them:")
            self._list(said.assumed)
        self._heading("Deviations")
        self._list(said.deviations)
        self._heading("Instruments")
        self._table(("Role", "Identity", "Calibration due"), said.instruments, (24, 114, 40), "LLL")
        self._heading("Checksums", 7 * self.line + 34)  # a signature never stands alone on its page
        self._table((), said.sources, (30, 148), "LL")
        self._end()
        return sheet.page - sheet.first_page + 1

    def _text(self, text: str) -> str:
        if len(text) > self.density.most_letters:
            self.shortened, text = True, text[: self.density.most_letters] + "… (cut short)"
        return self.sheet.legible(text)

    def _top(self) -> None:
        sheet, said = self.sheet, self.contents
        top = sheet.y
        sheet.pen(20, True)
        sheet.cell(0, 10, "Test certificate", new_x="LMARGIN", new_y="NEXT")
        sheet.pen(9.5, colour=SOFT)
        sheet.multi_cell(112, 5, f"No. {self._text(said.number)}", align="L")
        below, colour = sheet.y, _COLOURS.get(said.verdict, SOFT)
        sheet.set_xy(sheet.w - MARGIN_MM - 58, top + 1)
        with sheet.local_context(draw_color=colour, fill_color=colour, line_width=0.7):
            sheet.pen(15, True, WHITE if said.verdict == "fail" else colour)
            sheet.cell(58, 13, said.verdict.upper(), border=1, align="C", fill=said.verdict == "fail")
        sheet.set_y(max(below, top + 15) + 2)
        sheet.pen(self.size + 1.3, True)
        sheet.multi_cell(0, self.line + 1, said.meaning, align="L", new_x="LMARGIN")
        for word, text in said.marks:
            self._paragraph(f"{word}. {text}", ALARM, bold=True)

    def _heading(self, text: str, room_mm: float = 26) -> None:
        sheet = self.sheet
        if sheet.will_page_break(room_mm):
            sheet.add_page()
        sheet.ln(self.line * 0.7)
        sheet.pen(self.size + 1.3, True, _COLOURS["pass"])
        with sheet.local_context(draw_color=_COLOURS["pass"], line_width=0.3):
            sheet.cell(0, self.line + 1.4, text, border="B", new_x="LMARGIN", new_y="NEXT")
        sheet.ln(1)

    def _paragraph(self, text: str, colour: tuple[int, int, int] = INK, bold: bool = False) -> None:
        self.sheet.pen(self.size, bold, colour)
        ours = text in (self.contents.rule, _STATEMENT)
        self.sheet.multi_cell(0, self.line, text if ours else self._text(text), align="L", new_x="LMARGIN")

    def _list(self, lines: Sequence[str]) -> None:
        if len(lines) > (most := self.density.most_lines):
            self.shortened = True
            lines = [*lines[: most - 1], f"And {len(lines) - most + 1} more, which verify --json lists."]
        for line in lines:
            self.sheet.pen(self.size)
            if len(lines) > 1:
                self.sheet.cell(3.5, self.line, "•")
            self.sheet.multi_cell(0, self.line, self._text(line), align="L", new_x="LMARGIN")

    def _facts_abreast(self, left: Facts, right: Facts) -> None:
        blank = [("", "")] * abs(len(left) - len(right))
        rows = [[*one, *other] for one, other in zip([*left, *blank], [*right, *blank], strict=False)]
        self._table((), rows[: max(len(left), len(right))], (19, 67, 24, 68), "LLLL")

    def _table(
        self, head: Sequence[str], rows: Sequence[Sequence[str]], widths: Sequence[int], align: str
    ) -> None:
        """Without a head, every other column holds labels."""
        sheet = self.sheet
        sheet.pen(self.size - 0.4 * (len(head) > 3))
        sheet.set_draw_color(*RULE)
        with sheet.table(
            col_widths=tuple(widths),
            text_align=tuple(align),
            v_align="TOP",
            line_height=self.line,
            padding=(0.5, 1.5, 0.5, 1),
            borders_layout="HORIZONTAL_LINES" if head else "NONE",
            first_row_as_headings=bool(head),
        ) as table:
            for texts in [head, *rows] if head else rows:
                cells = table.row()
                for column, text in enumerate(texts):
                    style = FontFace(color=SOFT) if not head and column % 2 == 0 else None
                    if head and texts is not head and column == len(head) - 1 and text.isupper():
                        alarming = text == "FAIL" or text.endswith("OVERDUE")
                        style = FontFace(emphasis="BOLD", color=ALARM if alarming else INK)
                    cells.cell(self._text(text), style=style)

    def _end(self) -> None:
        sheet = self.sheet
        sheet.ln(2)
        self._paragraph(_STATEMENT)
        sheet.ln(7)
        sheet.set_draw_color(*SOFT)
        name = self._text(self.contents.authorised_by)
        top, left = sheet.y, float(MARGIN_MM)
        for caption, text, width in (("Authorised by", name, 72), ("Signature", "", 60), ("Date", "", 34)):
            sheet.pen(self.size)
            if (needed := sheet.get_string_width(text)) > width - 2:
                sheet.pen(self.size * (width - 2) / needed)
            sheet.set_xy(left, top)
            sheet.cell(width, 5, text, border="B")
            sheet.pen(self.size - 1, colour=SOFT)
            sheet.set_xy(left, top + 5)
            sheet.cell(width, 4, caption)
            left += width + 6
        sheet.set_xy(MARGIN_MM, top + 12)
        sheet.pen(self.size, True, SOFT)
        sheet.cell(0, 5, "End of certificate", align="C")


def _needs_shaping(char: str) -> bool:
    return unicodedata.bidirectional(char) in ("R", "AL") or unicodedata.category(char).startswith("M")
