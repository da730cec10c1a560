"""What the Switch role promises."""

import pytest

from ..errors import InstrumentError
from ..roles import Switch
from .emulated import Emulated
from .suite import Suite


class SwitchSuite(Suite[Switch]):
    """Tests an RF switch's driver against its emulator."""

    name, role = "switch", Switch

    port_refusal = ""
    """A pattern that the error for a missing port must hold; "{port}" stands for its number."""
    half_path: str | None = None
    """For a switch that speaks text: a command that, sent on port 1, leaves no whole path."""

    def use(self, instrument: Switch) -> int | None:
        return instrument.selected()

    def test_it_reaches_every_port_and_no_other(self, emulated: Emulated[Switch]) -> None:
        switch = emulated.connect()
        for port in (*range(1, switch.port_count() + 1), 1, 1):
            switch.select(port)
            assert switch.selected() == emulated.switch.port == port
        for port in (0, switch.port_count() + 1):
            with pytest.raises(InstrumentError, match=self.port_refusal.replace("{port}", str(port)) or None):
                switch.select(port)
        switch.verify()

    def test_half_a_path_is_no_path(self, emulated: Emulated[Switch]) -> None:
        if self.half_path is None:
            pytest.skip("no half_path command is given")
        switch = emulated.connect()
        switch.select(1)
        emulated.emulator.handle(self.half_path)
        assert (switch.selected(), emulated.switch.port) == (None, 0)
        switch.select(1)
        assert switch.selected() == 1
