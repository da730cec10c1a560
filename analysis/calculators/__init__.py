"""What follows from a cable's construction, with no measurement."""
