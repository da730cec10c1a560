"""Commanding the chamber, and watching its air."""
