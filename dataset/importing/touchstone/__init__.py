"""Touchstone files: put into standard form, parsed by scikit-rf, and turned into loss."""
