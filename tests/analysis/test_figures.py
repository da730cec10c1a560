"""Our own layout and scales, held against what Matplotlib measures and draws."""

import io
from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.image import imread
from scipy.ndimage import binary_dilation

from coaxlab.analysis.figures import drawing, frequency_axis, legend, panels, render, stamp


def crowded():
    figure, places = panels(3, 2.0)
    hertz = np.linspace(5e6, 1e9, 9)
    for axes, size in zip(places, (1e-4, -3e4, 1), strict=True):
        (line,) = axes.plot(hertz, size * np.sqrt(hertz / 1e9))
        frequency_axis(axes, hertz, root=size == 1)
        axes.set(ylabel="Loss (dB)", xlim=(5e6, 1e9))
        axes.set_title("reel\nat 20 °C" if size < 0 else "reel")
    bar = figure.colorbar(ScalarMappable(Normalize(-196, 20)), figure.add_axes((0, 0, 1, 1)))
    bar.set_label("Temperature (°C)")
    legend(figure, [(line, f"a cable with the number {number}") for number in range(7)])
    stamp(figure, "simulated data")
    return figure


def test_no_part_leaves_the_figure_or_touches_another():
    with drawing():
        figure = crowded()
        FigureCanvasAgg(figure).draw()
        boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends, *figure.texts)]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_fixed_scales_lie_within_two_dots_of_matplotlibs():
    with drawing():
        crowded().savefig(buffer := io.BytesIO(), format="png", dpi=200)
        files = buffer.getvalue(), render(crowded(), "png")[0]
    theirs, ours = (imread(io.BytesIO(file))[..., :3].min(axis=2) < 0.95 for file in files)
    for one, other in ((theirs, ours), (ours, theirs)):
        assert not (one & ~binary_dilation(other, np.ones((5, 5)))).any()
