"""Narrow features of a cable's loss, which no smooth model follows: notches and periodic ripple."""
