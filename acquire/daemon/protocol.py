"""What the daemon and its clients agree on. It imports nothing, so that `--help` may use it."""

PORT = 8710
SHORTEST_TOKEN = 16
MOST_BYTES = 16_000_000
TOO_LARGE = f"a request may be at most {MOST_BYTES // 10**6} MB, which holds about 12 MB of files"
