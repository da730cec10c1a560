"""Describes what is public, as a list of statements for each subject, and compares two descriptions.

A statement is something that a caller may rely on, so losing one is a break. One that begins with "requires"
is a demand on the caller instead, so gaining one is a break.

These modules run against the first release too, which is how tests/data/public-surface.json was recorded:
`python -m support.public_surface FILE`, with that release installed and its own `support` helpers.
"""


def breaks(released, present):
    """What a program written against `released` would trip over."""
    found = []
    for subject, statements in released.items():
        if subject not in present:
            found.append(f"{subject} is gone")
            continue
        before, now = set(statements), set(present[subject])
        found += [f"{subject}: no longer {each}" for each in sorted(before - now) if not _demand(each)]
        found += [f"{subject}: now {each}" for each in sorted(now - before) if _demand(each)]
    return found


def _demand(statement):
    return statement.startswith("requires ")
