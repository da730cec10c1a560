"""Works the page as a person would: with a mouse, or with nothing but the keyboard."""

import os
from pathlib import Path


class Mouse:
    def __init__(self, page, name):
        self.page, self._name = page, name

    def find(self, role, name, within="body"):
        return self.page.locator(within).get_by_role(role, name=name, exact=True).first

    def press(self, name, within="body", role="button"):
        self.find(role, name, within).click()

    def go_to(self, label, within="body"):
        self.page.locator(within).get_by_label(label, exact=True).first.click()

    def type(self, label, text, within="body"):
        self.go_to(label, within)
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(text)

    def look(self, moment):
        """Nothing may be wider than the window. COAXLAB_SCREENSHOTS names a folder for pictures."""
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), moment
        if folder := os.environ.get("COAXLAB_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{self._name}-{moment}.png"), full_page=True)


class Keyboard(Mouse):
    def _tab_to(self, target):
        target.wait_for()
        for _ in range(200):
            where = target.evaluate("(node) => document.activeElement.compareDocumentPosition(node)")
            if not where:
                return
            self.page.keyboard.press("Shift+Tab" if where & 2 else "Tab")
        raise AssertionError(f"the keyboard cannot reach {target}")

    def press(self, name, within="body", role="button"):
        self._tab_to(self.find(role, name, within))
        self.page.keyboard.press("Space" if role == "checkbox" else "Enter")

    def go_to(self, label, within="body"):
        self._tab_to(self.page.locator(within).get_by_label(label, exact=True).first)
