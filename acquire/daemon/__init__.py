"""The daemon: a durable queue of runs, its HTTP interface and its live page. See docs/how-to/daemon.md."""
