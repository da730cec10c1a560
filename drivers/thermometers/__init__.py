"""Thermometers with sensors in the air and on the cables."""
