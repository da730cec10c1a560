"""What a run needs of a thermometer."""

from abc import abstractmethod
from collections.abc import Sequence

from ..instrument import Instrument, Options


class Thermometer(Instrument):
    """Reads sensors in the air and on the cables. Each is on a channel, which the config names."""

    @classmethod
    def channel(cls, options: Options, name: str) -> str:
        """The one spelling of a channel's name, known without connecting.

        Raises ValueError, which says what to write, if no such instrument has this channel.
        """
        return name

    @abstractmethod
    def read(self, channels: Sequence[str]) -> list[float]:
        """A new reading of each channel in °C, in the order given. It sets a channel up on first use.

        NaN stands for a sensor that is open, shorted, out of range or stale. A channel that this
        instrument lacks raises InstrumentError.
        """
