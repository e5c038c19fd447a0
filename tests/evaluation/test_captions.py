"""Figures whose names are in a script that no font has."""

import warnings

import matplotlib.pyplot as plt
import pytest

from speecheeg.evaluation import plots
from speecheeg.evaluation.captions import show_figure


@pytest.mark.parametrize(("title", "n_notes"), [("yes", 0), ("\U0010fffc" * 5, 1)])
def test_missing_letters_are_mentioned_once(title, n_notes, monkeypatch, capsys):
    fig, ax = plots.figure()
    ax.set_title(title)
    monkeypatch.setattr(plt, "show", fig.canvas.draw)
    with warnings.catch_warnings(action="error"):
        show_figure("A caption.")
    plt.close(fig)
    assert capsys.readouterr().out.count("no font here") == n_notes
