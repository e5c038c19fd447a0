"""The forms in which a decoder's settings and the arguments of `fit` may come."""

import numpy as np
import pandas as pd
import pytest
from builders import brief

from speecheeg import InputError

X = np.random.default_rng(0).normal(size=(24, 3, 40))
y = np.arange(24) % 2


def test_a_table_is_refused_for_its_shape():
    with pytest.raises(InputError, match="X has shape"):
        brief("tangent").fit(pd.DataFrame(X[:, 0]), y)


@pytest.mark.parametrize("kind", [int, float])
def test_validation_marks_may_be_zeros_and_ones(kind):
    marks = np.arange(24) < 6
    expected = brief("eegnet", sfreq=40).fit(X, y, validation=marks)
    found = brief("eegnet", sfreq=40).fit(X, y, validation=marks.astype(kind))
    assert found.history_ == expected.history_


@pytest.mark.parametrize("marks", [[3, 4, 5], [True, False], np.arange(24)])
def test_other_validation_marks_are_refused(marks):
    with pytest.raises(InputError, match="one mark for each of the 24 trials"):
        brief("eegnet", sfreq=40).fit(X, y, validation=marks)


@pytest.mark.parametrize(
    ("recentre", "warnings"),
    [(np.True_, ("uses-unlabelled-test-trials",)), (np.False_, ())],
)
def test_fusion_takes_numpy_truth_values(recentre, warnings):
    model = brief("fusion", sfreq=40, recentre=recentre)
    model.fit(X, y, subjects=np.arange(24) // 12)
    assert model.warnings_ == warnings


@pytest.mark.parametrize("argument", ["groups", "subjects"])
def test_fusion_needs_a_group_for_each_trial(argument):
    too_few = np.arange(20) // 2
    with pytest.raises(InputError, match="one group and one subject per trial"):
        brief("fusion", sfreq=40).fit(X, y, **{argument: too_few})


def test_fusion_needs_two_groups():
    with pytest.raises(InputError, match="at least two groups"):
        brief("fusion", sfreq=40).fit(X, y, groups=np.zeros(24))
