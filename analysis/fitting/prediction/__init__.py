"""The loss between the measurements and beyond them, with an interval that holds the model's error."""
