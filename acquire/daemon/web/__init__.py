"""The HTTP interface: who may ask, the routes, and what they say of the daemon."""
