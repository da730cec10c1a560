"""The page's form for a new test: its preview, and calibrating and checking the bench for it."""
