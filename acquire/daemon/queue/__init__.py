"""Working through the queue, and carrying out people's commands on it."""
