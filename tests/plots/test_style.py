import matplotlib

from waveinv.plots.style import SETTINGS, grid, plain_ticks


def test_logarithmic_axes_are_labelled_in_plain_figures():
    with matplotlib.rc_context(SETTINGS):
        figure, axes = grid(1, 1, 4, 3)
        axes[0, 0].loglog([90, 600], [0.1, 2])
        plain_ticks(figure).draw_without_rendering()
    labels = {label.get_text() for label in axes[0, 0].get_xticklabels(which="both")}
    assert {"100", "200", "500"} <= labels
    assert not any("$" in label for label in labels)
