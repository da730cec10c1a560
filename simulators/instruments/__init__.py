"""An emulator for each built-in driver, laid out as the drivers are."""
