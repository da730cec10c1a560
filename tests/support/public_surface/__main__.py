"""Records the installed coaxlab's surface in the file named."""

import json
import sys
import tempfile
from pathlib import Path

from . import commands, config, library, service

with tempfile.TemporaryDirectory() as scratch:
    surface = {
        "library": library.exports(),
        "commands": commands.arguments(),
        "json": commands.json_fields(),
        "config": config.keys(),
        "routes": service.routes(Path(scratch, "idle")),
        "running": service.running(Path(scratch, "busy")),
    }
Path(sys.argv[1]).write_text(json.dumps(surface, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
