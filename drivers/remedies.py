"""The likeliest cure for what an instrument or its link reports."""

import re

# The first pattern that is found in the message decides.
_REMEDIES = (
    ("; .*(at the panel|write cascade|`run_event`|`channels_on`)", "make that change, and check again"),
    ("not a VISA resource", 'write it like "TCPIP0::<host>::5025::SOCKET", "GPIB0::13::INSTR" or "COM3"'),
    ("no system VISA", 'install the VISA library of your interface\'s maker, or remove visa = "system"'),
    (
        "no GPIB library",
        'install the card\'s driver and set visa = "system"; a Prologix adapter needs the `adapter` key',
    ),
    ("no USB library", 'install libusb and `pip install pyusb`, or a maker\'s VISA with visa = "system"'),
    ("in use|busy", "close the program that has the port open, such as a terminal or the maker's software"),
    ("no such serial port", "plug it in, and list the ports with `python -m serial.tools.list_ports`"),
    ("may not open", "add this user to the group that owns the port (often dialout), and log in again"),
    ("the adapter at", "check the adapter's power and address, and that no other program is connected to it"),
    (
        "cannot connect",
        "check its power and address, that remote control is enabled, and that no other program holds it",
    ),
    ("fits none of `lines`", "write `lines` as the thermometer prints them; `coaxlab identify` shows that"),
    (
        'channel ".+" cannot be read',
        "name a channel that it has, on a card that is fitted and suits the sensor",
    ),
    ("cannot (send|receive)", "check its cable, and that no other program has taken the connection over"),
    (
        "cannot zero",
        "RF reaches the sensor while the generators are off: check their addresses and the shielding",
    ),
    ("no sensor", "connect the power sensor to the meter (channel A)"),
    ("unlevelled", "lower its `level`; if its protection has tripped, remove the cause and reset it"),
    ("the sweep needs", "narrow [sweep], or correct the instrument's `range` or `model`"),
    ("controller's limits", "change the schedule, or widen the setpoint limits on the controller's panel"),
    ("has only \\d+ ports|has no switch", "correct the port numbers, or the switch's keys"),
    ("is not an? |not an \\w+'s", "another instrument is at this address, or `driver` or `model` is wrong"),
    ("out of range|the level is", "ask for a value that this model can give"),
    ("correction|not calibrated", "calibrate the analyser over the sweep, and leave its correction on"),
    (
        "reports|refused",
        "look the command up in the instrument's manual; the driver's keys may let you change it",
    ),
    (
        "no (whole|valid) reply",
        "check the address, `driver` and `baud`, and that it takes remote commands; or raise `timeout`",
    ),
    (r"^(sweep|bench|cables\[\d+\])\.[\w.]+: .*; ", "make that change, and check again"),
)
_OTHERWISE = (
    "check `driver` and `baud`; if it persists, add --transcript FILE and send that with a bug report"
)


def remedy(message: str) -> str:
    return next((cure for pattern, cure in _REMEDIES if re.search(pattern, message)), _OTHERWISE)
