"""A PDF whose text may be in any script, with a certificate's marks on every page."""

import os
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import matplotlib
from fpdf import FPDF

from ...dataset import InputError

INK, SOFT, RULE, ALARM = (27, 33, 40), (85, 96, 107), (200, 206, 213), (163, 45, 0)
WHITE = (255, 255, 255)
MARGIN_MM = 16
_JOINERS = "\u200c\u200d"  # part of the spelling in Persian and in Indic scripts


class Sheet(FPDF):
    """Set `heading`, `marks`, `first_page` and `page_count` before each certificate's first page."""

    def __init__(self, fonts: Sequence[str | os.PathLike[str]]) -> None:
        super().__init__(format="A4")
        self.heading, self.marks, self.first_page, self.page_count = "", "", 1, 1
        self.missing: dict[str, None] = {}
        self.alias_nb_pages("")  # or "{nb}" in a name would become a number
        self.set_margins(MARGIN_MM, MARGIN_MM)
        self.set_auto_page_break(True, 18)
        folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
        self.add_font("text", "", folder / "DejaVuSans.ttf")
        self.add_font("text", "B", folder / "DejaVuSans-Bold.ttf")
        for number, path in enumerate(fonts):
            try:
                self.add_font(f"extra{number}", "", Path(path))
            except Exception as error:  # fontTools has no one error for a damaged file
                raise InputError(f"cannot use {path} as a font: {error}") from None
        # The bold face has fewer letters than the plain one.
        self.set_fallback_fonts(
            [*(f"extra{number}" for number in range(len(fonts))), "text"], exact_match=False
        )
        self._glyphs = {code for key, font in self.fonts.items() if key != "textB" for code in font.cmap}  # type: ignore[union-attr]

    def legible(self, text: str) -> str:
        """With a mark for each letter that no font has, and no character that steers the layout."""
        letters = []
        for char in unicodedata.normalize("NFC", text):
            kind = unicodedata.category(char)
            if kind == "Cf" and char not in _JOINERS:
                continue
            if kind in ("Cc", "Zl", "Zp"):
                char = " "
            elif ord(char) not in self._glyphs:
                self.missing[char], char = None, "\ufffd"
            letters.append(char)
        return "".join(letters)

    def pen(self, size: float, bold: bool = False, colour: tuple[int, int, int] = INK) -> None:
        """Choose the type for what follows."""
        self.set_font("text", "B" if bold else "", size)
        self.set_text_color(*colour)

    def header(self) -> None:
        if not self.marks:
            return
        with self.local_context(fill_opacity=0.09), self.rotation(50, self.w / 2, self.h / 2):
            self.pen(54 if len(word := self.marks.partition(" · ")[0]) > 12 else 84, True, ALARM)
            self.text((self.w - self.get_string_width(word)) / 2, self.h / 2 + 8, word)
        self.set_fill_color(*ALARM)
        self.pen(10, True, WHITE)
        self.set_y(9)
        self.cell(0, 7, self.marks, align="C", fill=True)
        self.set_fill_color(*WHITE)
        self.set_y(19)

    def footer(self) -> None:
        self.set_y(-14)
        self.pen(7.5, colour=SOFT)
        self.cell(0, 5, self.heading)
        self.set_x(MARGIN_MM)
        self.cell(0, 5, f"Page {self.page - self.first_page + 1} of {self.page_count}", align="R")
