"""Analysers' and simulators' own formats. Each file recognises one, and gives its labelled columns.

To add a format, write a file with `recognises` and `blocks`, and list it in `formats.py`.
"""
