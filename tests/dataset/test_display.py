"""Datasets and fits in a notebook."""

from dataclasses import replace

import numpy as np

import coaxlab
from support import TABLE1
from support.datasets import random_dataset

NAME = r"<script>$\frac{$"


def test_a_dataset_shows_as_a_table_with_its_marks_and_names_as_text():
    html = random_dataset(0, [NAME, "b"], everything=True)._repr_html_()
    assert html.startswith("<p>SIMULATED") and "UNFINISHED" in html and "unsettled" in html
    assert html.count("<tr>") == 3
    assert "<script>" not in html and "&lt;script&gt;" in html


def test_a_dataset_plots_every_sweep_even_with_a_dead_cable():
    data = random_dataset(0, [NAME, "dead"], everything=True)
    data.attenuation_db[1] = np.nan
    figure = data.plot()
    np.testing.assert_equal(figure.axes[0].lines[2].get_ydata(), data.attenuation_db[0, 2])
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert data.plot("dead").axes[0].get_title() == "dead"


def test_a_fit_shows_its_lack_of_fit_before_its_parameters_and_plots_its_residuals():
    fit = coaxlab.fit(replace(coaxlab.load(TABLE1), simulated=True))
    html = fit._repr_html_()
    assert (
        0 < html.index("SIMULATED") < html.index("does not suit") < html.index("<td>a1</td><td>1.12406</td>")
    )
    np.testing.assert_allclose(fit.plot().axes[1].lines[0].get_ydata(), fit.residual_db[0], atol=1e-12)
