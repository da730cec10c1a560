"""Running a schedule on a bench. None of it is public: scripts use `coaxlab` itself."""

import logging

# A script's run prints nothing. The commands and the daemon add handlers of their own.
logging.getLogger(__name__).addHandler(logging.NullHandler())
