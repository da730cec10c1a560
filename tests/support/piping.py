"""The command in this process, which spares its imports."""

import io
import sys

import pytest

from coaxlab.cli.app import main


def piped(code_page, *arguments):
    """Run a command whose output goes to a pipe in this code page. Returns its exit code and that output."""
    pipe = io.TextIOWrapper(io.BytesIO(), code_page, write_through=True)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ending:
        patch.setattr(sys, "argv", ["coaxlab", *map(str, arguments)])
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", pipe)
        main()
    return ending.value.code or 0, pipe.buffer.getvalue().decode(code_page)
