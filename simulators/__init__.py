"""A seeded physical world, and emulators that answer each instrument's own commands.

Its public interface is the config's `simulate` and `[simulation]` tables, and what
docs/how-to/adding-a-driver.md shows for writing an emulator.
"""
