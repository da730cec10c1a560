"""What every role promises."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic

import pytest

from ..errors import InstrumentError
from .emulated import Emulated, Role


class Suite(ABC, Generic[Role]):
    """The base of each role's suite."""

    table: ClassVar[Mapping[str, Any]] = {}
    """The instrument's table in a config: `driver`, and that driver's own options. It needs no address."""
    name: ClassVar[str]
    """The instrument's name under [bench]."""
    role: ClassVar[type]

    @abstractmethod
    def use(self, instrument: Role) -> object:
        """Do something typical of the role, which cannot be done without the link."""

    def emulate(self) -> Emulated[Role]:
        """A fresh emulator, just switched on."""
        return Emulated(self.name, self.role, self.table)

    @pytest.fixture
    def emulated(self) -> Emulated[Role]:
        return self.emulate()

    def test_identity_is_stable_and_set_up_can_be_repeated(self, emulated: Emulated[Role]) -> None:
        identity = emulated.connect(set_up=False).identify()
        for _ in range(2):
            instrument = emulated.connect()
            assert instrument.identify() == identity != ""
            instrument.verify()
            instrument.link.close()

    def test_a_lost_link_is_an_error_that_names_instrument_and_command(
        self, emulated: Emulated[Role]
    ) -> None:
        instrument = emulated.connect()
        emulated.strike("disconnect")
        with pytest.raises(InstrumentError, match=f"^{self.name} at .+, ['\"]"):
            self.use(instrument)
