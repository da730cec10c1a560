"""Taking sweeps: receivers, references, guards, and calibration."""
