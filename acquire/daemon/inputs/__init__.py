"""What the daemon is given: recipes, submitted configs and limits."""
