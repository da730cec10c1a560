"""The paper's table, saved in every way that people save tables, is the same data and the same fit."""

import io
import random

import numpy as np
import openpyxl
import pytest

from coaxlab.analysis import fit
from coaxlab.dataset import load
from support import TABLE1

TEXT = TABLE1.read_text()
HEADER, *ROWS = (line.split(",") for line in TEXT.splitlines())
DEGREES = [int(cell.split()[0]) for cell in HEADER[1:]]
POINTS = [(row[0], degrees, loss) for row in ROWS for degrees, loss in zip(DEGREES, row[1:], strict=True)]
SHUFFLED = random.Random(1).sample(POINTS, len(POINTS))
TRANSPOSED = list(zip(HEADER, *ROWS, strict=True))[1:]
MHZ = [row[0] for row in ROWS]
FANCY = TEXT.replace(" F", " °F").replace("-", "−")


def table(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def headed(pattern, corner="Frequency (MHz)", convert=int):
    return table([corner, *(pattern.format(convert(degrees)) for degrees in DEGREES)], *ROWS)


def cells(frequency="{}", loss="{}"):
    return [[frequency.format(row[0]), *map(loss.format, row[1:])] for row in ROWS]


def scaled(unit, factor):
    return table([f"Frequency ({unit})", *HEADER[1:]], *([float(row[0]) * factor, *row[1:]] for row in ROWS))


def workbook(*rows, convert=float, first_column=1):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the measurement"])
    sheet = book.create_sheet("Loss")
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row, first_column):
            sheet.cell(number, column, convert(cell) if str(cell)[-1].isdigit() else cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


FORMS = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": FANCY.encode("utf-16"),
    "UTF-16 big-endian with no mark": TEXT.encode("utf-16-be"),
    "UTF-32": TEXT.encode("utf-32"),
    "Western code page": FANCY.replace("−", "–").replace("Frequency", "Fréquence").encode("cp1252"),
    "Cyrillic code page": TEXT.replace("Frequency (MHz)", "Частота (МГц)")
    .replace(" F", " °F")
    .encode("cp1251"),
    "Japanese code page": FANCY.replace("Frequency", "周波数").encode("cp932"),
    "Chinese code page": TEXT.replace("Frequency", "频率").replace(" F", "℉").encode("gbk"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(",", "\t"),
    "single spaces": TEXT.replace(",", " "),
    "aligned": table(*([cell.rjust(17) for cell in row] for row in [HEADER, *ROWS]), separator=""),
    "commented header": "# " + TEXT.replace(",", " "),
    "markdown": "".join(f"| {' | '.join(row)} |\n" for row in [HEADER, ["---"] * 9, *ROWS]),
    "decimal commas": TEXT.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": TEXT.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": TEXT.replace(",", " ").replace(".", ","),
    "quoted decimal commas": table(HEADER, *cells(loss='"{}"')).replace(".", ","),
    "three decimals": table(HEADER, *cells(loss="{}0"), separator=";"),
    "three decimals and commas": table(HEADER, *cells(loss="{}0"), separator=";").replace(".", ","),
    "separator line": "sep=;\n" + TEXT.replace(",", ";"),
    "titles": "Loss vs frequency and temperature, reel 7\nDate,2024,12\nPoints,28\n\n" + TEXT,
    "group heading": ",Attenuation (dB),,,,,,,\n" + TEXT,
    "unit above bare temperatures": ",Temperature (°F),,,,,,,\n" + headed("{}"),
    "corner above bare temperatures": "Frequency (MHz),Temperature (°F)\n" + headed("{}", ""),
    "corner with both axes": headed("{}", "MHz \\ °F"),
    "row of units": table(["Frequency", *HEADER[1:]], ["MHz", *["dB"] * 8], *ROWS),
    "blank rows and columns": table(
        [], ["", *HEADER, ""], [""] * 11, *(["", *row, ""] for row in ROWS), [" "]
    ),
    "capitals": TEXT.upper(),
    "small letters": TEXT.lower(),
    "typographic minus": FANCY,
    "units in cells": table(["Frequency", *HEADER[1:]], *cells("{} MHz", "{} dB")),
    "units in cells, spaced": table(["Frequency", *HEADER[1:]], *cells("{} MHz", "{}dB"), separator=" "),
    "blank corner": table(["", *HEADER[1:]], *cells("{} MHz")),
    "unsorted rows": table(HEADER, *random.Random(2).sample(ROWS, len(ROWS))),
    "reversed columns": table(*(row[::-1] for row in [HEADER, *ROWS])),
    "a row twice": TEXT + table(ROWS[3]),
    "Hz": scaled("Hz", 1e6),
    "kHz": scaled("kHz", 1e3),
    "GHz": scaled("GHz", 1e-3),
    "Celsius": headed("{!r} °C", convert=lambda degrees: (degrees - 32) / 1.8),
    "kelvin": headed("{!r} K", convert=lambda degrees: (degrees - 32) / 1.8 + 273.15),
    "worded headings": headed("Loss at {} degrees Fahrenheit (dB)"),
    "snake case": headed("loss_{}f_db", "freq_mhz").replace("_-", "_m"),
    "T=": headed("T={}degF", "f [MHz]"),
    "gain": table(HEADER, *cells(loss="-{}")),
    "gain with a typographic minus": table(HEADER, *cells(loss="−{}")),
    "transposed": table(["Temperature", *(f"{mhz} MHz" for mhz in MHZ)], *TRANSPOSED),
    "transposed with its corner": table(["Frequency (MHz)", *MHZ], *TRANSPOSED),
    "transposed with a blank corner": table(["", *(f"{mhz} MHz" for mhz in MHZ)], *TRANSPOSED),
    "long": table(["Frequency (MHz)", "Temperature (°F)", "Loss (dB)"], *SHUFFLED),
    "long in camel case": table(["FreqMHz", "TempF", "LossdB"], *POINTS),
    "long from pandas": table(
        ["", "freq_mhz", "temp_f", "loss_db"], *((n, *p) for n, p in enumerate(POINTS))
    ),
    "long with units in cells": table(
        ["frequency", "T", "S21"], *((f"{f}MHz", f"{t} °F", f"-{a} dB") for f, t, a in SHUFFLED)
    ),
    "long with a cable": table(["Cable", "MHz", "°F", "dB"], *(("#1", *point) for point in SHUFFLED)),
    "xlsx": workbook(HEADER, *ROWS),
    "xlsx with a title, indented": workbook(["Reel seven"], [], HEADER, *ROWS, first_column=3),
    "xlsx with numbers as text": workbook(HEADER, *ROWS, convert=lambda cell: cell.replace(".", ",")),
    "xlsx long": workbook(["Frequency (MHz)", "Temperature (F)", "Loss (dB)"], *SHUFFLED),
}
FLAGGED = {
    "no frequency unit": (TEXT.replace(" (MHz)", ""), {"frequency_unit": "mhz"}),
    "no temperature unit": (headed("{}"), {"temperature_unit": "F"}),
    "no header": (table(*ROWS), {"columns": ",".join(HEADER)}),
    "long with no header": (table(*SHUFFLED), {"columns": "frequency (MHz),temperature (F),loss"}),
    "transposed and bare": (table(["Temperature", *MHZ], *TRANSPOSED), {"frequency_unit": "MHz"}),
}


def parameters(data):
    result = fit(data.frequency_hz, data.temperature_c[0], data.attenuation_db[0], "equalizer")
    return [estimate.value for estimate in result.parameters.values()]


@pytest.fixture(scope="module")
def papers_parameters():
    return parameters(load(TABLE1))


@pytest.mark.parametrize("form", [*FORMS, *FLAGGED])
def test_every_form_gives_the_same_data_and_parameters(read, papers_parameters, form):
    content, options = FLAGGED.get(form) or (FORMS[form], {})
    data, numbers = read(content, **options), np.loadtxt(TABLE1, delimiter=",", skiprows=1)
    assert np.array_equal(data.attenuation_db, [numbers[:, 1:].T])
    assert np.array_equal(data.frequency_hz, numbers[:, 0] * 1e6)
    assert data.temperature_c[0] * 1.8 + 32 == pytest.approx(DEGREES, abs=1e-9)
    assert "warnings" not in data.provenance
    assert parameters(data) == pytest.approx(papers_parameters, rel=1e-6)


@pytest.mark.parametrize("form", FLAGGED)
def test_the_message_names_the_flag_that_settles_it(refusal, form):
    content, options = FLAGGED[form]
    message = refusal(content)
    assert "cable.csv, line " in message
    assert "--" + next(iter(options)).replace("_", "-") in message


@pytest.mark.parametrize(
    ("content", "options", "metres"),
    [
        (headed("{} F (dB/100 ft)"), {}, 30.48),
        (headed("Attenuation per 100 metres at {} F (dB)"), {}, 100),
        ("Attenuation in dB/km\n" + TEXT, {}, 1000),
        (table(["MHz", *HEADER[1:]], *cells(loss="{} dB/100m")), {}, 100),
        (table(["Frequency", *HEADER[1:]], ["(MHz)", *["(dB/100')"] * 8], *ROWS), {}, 30.48),
        (TEXT, {"loss_unit": "dB/100 ft"}, 30.48),
        (TEXT, {"length": "1000 ft"}, 304.8),
    ],
    ids=range(7),
)
def test_loss_per_length_is_the_loss_of_that_length(read, content, options, metres):
    data = read(content, **options)
    assert data.length_m == pytest.approx([metres])
    assert np.array_equal(data.attenuation_db, read(TEXT).attenuation_db)
