"""Users' text on a terminal or in a log. Imports nothing, so that it does not slow --help."""


def printable(text: str) -> str:
    """Keep names and instruments' replies from steering the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
