"""Temperature logs as loggers and scripts leave them."""

from datetime import UTC, datetime

import pytest

from coaxlab.dataset import InputError
from coaxlab.dataset.importing.clocks import read_zone
from coaxlab.dataset.importing.temperature_log import read_temperature_log
from support import shared

START = datetime(2025, 1, 20, 13, 0, tzinfo=UTC).timestamp()


def read(tmp_path, text, **options):
    (path := tmp_path / "log.txt").write_text(text, encoding="utf-8")
    return read_temperature_log(path, **options)


@pytest.mark.parametrize(
    "text",
    [
        "time,air (C)\n2025-01-20T13:00:00,20.5\n2025-01-20T13:01:00,21\n",
        "time,air_c\n2025-01-20T15:00:00+02:00,20.5\n2025-01-20T13:01:00Z,21\n",
        "Datum;Zeit;Temperatur °C\n20.01.2025;13:00:00;20,5\n20.01.2025;13:01:00;21,0\n",
        'Time,Setpoint (F),Air (F),RH\n"1/20/2025 1:00 PM",70,68.9,40\n"1/20/2025 1:01 PM",70,69.8,40\n',
        f"{START:.0f} 293.65 K\n{START + 60:.1f} 294.15 K\n",
        "to 55 C\r20/01/2025 13:00:00 \t Measurement 1 \n"
        "20/01/2025 13:00:00 \t 20.5 \n20/01/2025 13:01:00 \t 21 \n",
        "t,degC\n2025-01-20 13:01:00,21\n2025-01-20 13:00:30,9.9e37\n2025-01-20 13:00:00,20.5\n",
        "Time,Setpoint (C),Air (C),RH\n2025-01-20 13:00,-40,20.5,\n2025-01-20 13:01,-40,21,\n",
        "Time,Setpoint (C),Air (C),RH\n2025-01-20 13:00,-40,20.5,\n2025-01-20 13:01,-40,21,35\n",
        "RH,Air (C),Setpoint (C),Time\n35,20.5,-40,2025-01-20 13:00\n35,21,-40,2025-01-20 13:01\n",
        "No,Date,Time,Probe,Air\n,,,°F,°C\n1,2025-01-20,13:00,7,20.5\n2,2025-01-20,13:01,7,21\n",
        "Time,Date,Air (C),RH\n13:00,2025-01-20,20.50,40\n13:01,2025-01-20,21.00,40\n",
        "Mon Jan 20 13:00:00 2025 20.5 C\nMon Jan 20 13:01:00 2025 21 C\n",
        'Time,Temperature C\n2025-01-20 13:00,"20,5"\n2025-01-20 13:01,２１．０\n',
    ],
)
def test_each_form_gives_the_same_readings(tmp_path, text):
    log = read(tmp_path, text)
    assert log.celsius == pytest.approx([20.5, 21]) and (log.times[0] - START).tolist() == [0, 60]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nothing here\n", "no lines with a date"),
        ("2025-01-20 13:00,20\n2025-01-20 13:01,21\n", "--temperature-unit"),
        ("time,a (C),b (C)\n2025-01-20 13:00,20,1\n2025-01-20 13:01,21,1\n", '--log-column: "a'),
        ("t,degC\n2025-10-26 02:50,20\n2025-10-26 02:00,21\n2025-10-26 02:10,22\n", "goes back by 50 min"),
        ("time,setpoint (C)\n2025-01-20 13:00,20\n2025-01-20 13:01,21\n", '--log-column: "setpoint'),
        ("time,air (C),lead (C)\n2025-01-20 13:00,,20\n2025-01-20 13:01,,21\n", '"air .c." is empty'),
        ("time,air (C)\n45677.54,20\n45677.55,21\n", "spreadsheet's count of days"),
    ],
)
def test_what_is_in_doubt_is_asked_for(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_named_zone_carries_a_log_over_the_end_of_summer_time(tmp_path):
    text = "t,degC\n2025-10-26 02:50,20\n2025-10-26 02:00,21\n2025-10-26 02:10,22\n"
    seconds = read(tmp_path, text, zone=read_zone("Europe/Paris")).times[0]
    assert (seconds - seconds[0]).tolist() == [0, 600, 1200]


def test_a_spreadsheets_negative_numbers_are_read_and_lost_lines_counted(tmp_path):
    cells = ("1", "(1.5)", "#N/A", "2.5-", "3,torn")
    log = read(tmp_path, "t,degC\n" + "".join(f"2025-01-20 13:0{at},{c}\n" for at, c in enumerate(cells)))
    assert log.celsius.tolist() == [1, -1.5, -2.5] and log.understood.endswith("left out: 2")


def test_a_flag_may_not_contradict_the_logs_unit(tmp_path):
    with pytest.raises(InputError, match="the log says F"):
        read(tmp_path, "t,air (F)\n2025-01-20 13:00,70\n2025-01-20 13:01,71\n", unit="C")


def test_remarks_between_the_readings_do_not_hide_them(tmp_path):
    lines = [
        f"20/01/2025 {11 + n // 60}:{n % 60:02}:00 \t {cell} "
        for n in range(150)
        for cell in (f"Sweep {n}", 20 + n / 10)
    ]
    (path := tmp_path / "log.txt").write_text("\n".join(lines))
    assert read_temperature_log(path, usual_unit="C").celsius == pytest.approx(
        [20 + n / 10 for n in range(150)]
    )


def test_the_cable_rigs_own_log():
    log = read_temperature_log(shared("data/public/chamber_air/stability_test_2_log.txt"), usual_unit="C")
    assert len(log.celsius) > 5500 and log.celsius[0] == 22.36 and log.celsius.min() < -9
