"""Reading users' files as a Dataset."""
