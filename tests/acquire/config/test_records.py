"""What a config says for the certificate reaches the run's provenance."""

from datetime import date

import pytest

import coaxlab
from coaxlab.dataset import InputError
from support.configs import PAPER, make_config, write_config


def test_the_test_the_cable_and_the_calibration_dates_are_stored(tmp_path):
    changes = {
        "test": {"laboratory": "Lab 2", "number": 417},
        "schedule": {"temperatures": ["70 F"], "dwell": "0 s"},
        "sweep": {"frequencies": ["50 MHz"]},
        "cables": [{"name": "reel", "port": 2, "serial": 1207, "lot": "L-9", "type": "RG-6"}],
        "bench.meter.calibration_due": "2027-03-01",
        "bench.chamber.calibration_due": date(2026, 1, 31),
    }
    config = write_config(tmp_path / "bench.toml", PAPER, changes)
    stored = coaxlab.load(coaxlab.run(config, tmp_path / "run", simulate=True).path).provenance
    assert stored.items() >= {
        *{"test_laboratory": "Lab 2", "test_number": "417"}.items(),
        *{"serial_1": "1207", "lot_1": "L-9", "type_1": "RG-6"}.items(),
        *{"calibration_due_meter": "2027-03-01", "calibration_due_chamber": "2026-01-31"}.items(),
    }
    assert not {"test_customer", "calibration_due_source"} & set(stored)


@pytest.mark.parametrize("due", ["01/03/2027", "2027-02-30", 2027])
def test_a_date_that_could_be_misread_is_refused(due):
    with pytest.raises(InputError, match=r'bench.meter.calibration_due: .* like "2027-03-01"'):
        make_config(PAPER, {"bench.meter.calibration_due": due})
