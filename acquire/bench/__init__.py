"""The open instruments, and the one policy for their failures."""
