"""Every way in which a thermometer can be configured: its table, and channels for air, cable and nothing."""

from .configs import SHORT, make_config

SERIAL = {"driver": "serial-thermometer"}
OHMS = {"driver": "scpi-thermometer", "set_up": [], "query": "MEAS:FRES? (@{channel})", "unit": "pt100"}
VOLTS = {"driver": "scpi-thermometer", "set_up": [], "query": "MEAS:VOLT:DC?", "scale": 1000, "unit": "F"}
THERMOMETERS = {
    "keysight-daq": ({"driver": "keysight-daq"}, "103", "102", "301"),
    "keysight-daq mixed": (
        {"driver": "keysight-daq", "type": "T", "types": {"102": "pt100"}},
        "101",
        "102",
        "121",
    ),
    "keithley-daq": ({"driver": "keithley-daq", "types": {"102": "pt100-2wire"}}, "101", "102", "201"),
    "keithley-daq 2700": (
        {"driver": "keithley-daq", "model": "2700", "types": {"102": "pt100"}},
        "101",
        "102",
        "141",
    ),
    "lakeshore": ({"driver": "lakeshore"}, "A", "B", "C3"),
    "lakeshore 218": ({"driver": "lakeshore", "model": "218"}, "1", "8", "A"),
    "scpi-thermometer": ({"driver": "scpi-thermometer"}, "1", None, "2"),
    "scpi-thermometer ohms": (OHMS, "101", "102", None),
    "scpi-thermometer volts": (VOLTS, "1", None, "2"),
    "serial-thermometer": ({**SERIAL, "lines": ["T,{air}", "Sensor A2: {reel} Raw: *"]}, "air", "reel", "x"),
    "serial-thermometer asked": (
        {**SERIAL, "lines": ["{1};{2}"], "request": "T?", "unit": "F"},
        "1",
        "2",
        "3",
    ),
}


def thermometer_changes(name):
    """What puts this thermometer into a config."""
    table, air, sensor, _ = THERMOMETERS[name]
    return {"bench.thermometer": {**table, "air": air}} | ({"cables.0.sensor": sensor} if sensor else {})


def thermometer_config(name, changes=None):
    return make_config(SHORT, thermometer_changes(name) | (changes or {}))
