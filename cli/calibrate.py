"""`coaxlab calibrate`."""

from .options import ConfigFile, Simulate


def calibrate(config: ConfigFile, simulate: Simulate = False) -> None:
    """Measure the switch's ports with a through, and the receiver's slope with an attenuator."""
    from .. import calibrating
    from .attend import ask_at_once

    offsets = calibrating.calibrate(config, simulate=simulate, on_prompt=ask_at_once)
    for port, loss_db in offsets.loss_db.items():
        print(f"port {port}: {loss_db.min():+.3f} to {loss_db.max():+.3f} dB from the reference")
    if offsets.slope_percent is not None and offsets.slope_u_percent is not None:
        within = 2 * offsets.slope_u_percent
        print(f"the receiver's slope is off by {offsets.slope_percent:+.2f} ± {within:.2f} %")
    print(offsets.path or "This was a rehearsal, so nothing was saved. A simulated run calibrates itself.")


COMMANDS = {"calibrate": calibrate}
