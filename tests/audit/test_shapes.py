"""The audit finishes on any shape, and a check that breaks is never a pass."""

import json
from dataclasses import replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, sosfiltfilt

from speecheeg import InputError, Trials
from speecheeg.audit import auditing, probes
from speecheeg.audit.auditing import Audit
from speecheeg.audit.checks import cue_response, ocular, overlap
from speecheeg.audit.examination import audit_dataset
from speecheeg.audit.findings import CHECKS, OUTCOMES, Check
from speecheeg.audit.pooling import POOLED
from speecheeg.audit.probes import Subject
from speecheeg.data.trials import crop
from speecheeg.evaluation.tables import read_table

NAMES = ["Fp1", "T7", "Cz", "F8"]
BY_RECORDING = "class-equals-recording"


def noise(sizes, n_subjects=1, n_times=20, named=True, seed=0):
    """Four channels at 100 Hz. Each subject has classes of these sizes, shuffled."""
    rng = np.random.default_rng(seed)
    labels = np.repeat(np.arange(len(sizes)), sizes)
    y = np.concatenate([rng.permutation(labels) for _ in range(n_subjects)])
    order = np.arange(len(y))
    return Trials(
        X=1e-6 * rng.normal(size=(len(y), len(NAMES), n_times)),
        y=y,
        sfreq=100,
        ch_names=NAMES if named else [],
        meta=pd.DataFrame({"subject": order // len(labels), "order": order}),
    )


def random_shape(seed):
    """Trials whose every size, and whose knowledge of itself, is drawn at random."""
    rng = np.random.default_rng(seed)
    trials = noise(
        sizes=rng.choice([1, 1, 2, 3, 8], size=rng.integers(1, 5)),
        n_subjects=rng.choice([1, 1, 3]),
        n_times=rng.choice([2, 7, 50, 110]),
        named=rng.random() < 0.7,
        seed=seed,
    )
    n_channels = rng.integers(1, len(NAMES) + 1)
    X = trials.X[:, :n_channels]
    is_flat = rng.random(n_channels) < 0.2
    is_flat[-1] = False  # loading refuses trials with no signal at all
    X[:, is_flat] = 0

    n_recordings = rng.choice([1, 2, len(trials)])
    meta = trials.meta.assign(recording=np.arange(len(trials)) % n_recordings)
    if rng.random() < 0.3:
        meta = meta.drop(columns="order")
    return replace(
        trials,
        X=X,
        ch_names=trials.ch_names[:n_channels],
        meta=meta,
        sfreq=rng.choice([10, 100, 500]),
        tmin=rng.choice([-1.0, 0.0, 0.7]),
    )


def outcomes(found):
    """Each check's outcome."""
    return {name: finding["outcome"] for name, finding in found.findings.items()}


def check_is_complete(found):
    """Every check ran or says why not, and the verdict names each in its place."""
    assert list(found.findings) == list(CHECKS)
    for name, finding in found.findings.items():
        assert finding["outcome"] != "broke", finding["detail"]
        assert finding["status"] == OUTCOMES[finding["outcome"]].status
        assert "nan%" not in finding["detail"]

        opening = {"fail": "Failed:", "pass": "Passed:"}
        expected = opening.get(finding["status"], "Could not be checked")
        lines = [line for line in found.verdict.split("\n") if name in line]
        assert lines[0].startswith(expected)
        if finding["outcome"] == "skipped":
            assert finding["detail"].startswith("Not checked")


def report(trials, folder):
    """Do all that the report's notebook does, and return its stored findings."""
    trials.save(folder / "data.npz")
    audit = Audit({"dataset": folder / "data.npz", "seed": 0, "out": folder})
    audit.run()
    audit.show_summary()
    audit.show_data()
    for check in CHECKS:
        audit.show_check(check)
    return json.loads((folder / "audit.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def no_windows(monkeypatch):
    """Figures are closed in place of being shown."""
    monkeypatch.setattr(plt, "show", plt.close)


@pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")
@pytest.mark.parametrize("seed", range(8))
def test_any_shape_is_audited(seed):
    check_is_complete(audit_dataset(random_shape(seed)))


def test_26_classes_of_13_trials_without_channel_names():
    found = audit_dataset(noise([13] * 26, named=False))
    check_is_complete(found)
    assert outcomes(found)["temporal-drift"] == "clear"
    assert "no electrode named Fp or AF" in found.findings["ocular"]["detail"]
    assert found.verdict.startswith("The audit found no score to explain.")


@pytest.mark.parametrize(("effect", "outcome"), [(0, "explains"), (2e-6, "present")])
def test_one_target_in_eight_explains_the_score_only_without_an_effect(effect, outcome):
    trials = noise([70, 10], n_times=50, named=False)
    trials.X[trials.y == "1", :, 20:30] += effect
    finding = audit_dataset(trials).findings["imbalance"]
    assert (finding["status"], finding["outcome"]) == ("fail", outcome)


def test_one_trial_of_a_class_for_each_person_is_audited_across_people():
    found = audit_dataset(noise([1] * 5, n_subjects=8, named=False))
    check_is_complete(found)
    assert found.result.scores["subject"].tolist() == [POOLED]
    assert outcomes(found)["temporal-drift"] == "clear"

    tested = found.result.predictions
    assert len(tested) == 40
    assert tested.groupby("recording")["fold"].nunique().max() == 1


def test_people_who_had_the_words_in_one_order_fail():
    trials = noise([1] * 5, n_subjects=8, named=False)
    trials = replace(trials, y=np.arange(40) % 5)
    assert outcomes(audit_dataset(trials))["temporal-drift"] == "explains"


def test_a_stray_class_is_left_out_and_named():
    found = audit_dataset(noise([6, 6, 1], named=False))
    assert found.result.scores["n_test"].item() == 12
    assert "leaves out the classes that have only one trial: 2." in found.verdict


def test_a_subject_who_cannot_be_split_is_named_beside_the_others():
    trials = noise([6, 6], n_subjects=2, named=False)
    trials.y[12:] = "0"
    detail = audit_dataset(trials).findings["imbalance"]["detail"]
    assert "Not checked for 1: all the trials are of one class." in detail


def one_file_each(trials, known_order=True):
    """The trials, each from a file of its own."""
    meta = trials.meta.assign(recording=np.arange(len(trials)))
    return replace(trials, meta=meta if known_order else meta.drop(columns="order"))


def test_one_file_for_each_trial_is_judged_by_the_order_of_recording():
    mixed = noise([6, 6], named=False)
    in_blocks = replace(mixed, y=np.sort(mixed.y))
    for trials, status in [(mixed, "pass"), (in_blocks, "fail")]:
        finding = audit_dataset(one_file_each(trials)).findings[BY_RECORDING]
        assert finding["status"] == status
        assert "judged by their order" in finding["detail"]

    found = audit_dataset(one_file_each(in_blocks, known_order=False))
    assert outcomes(found)[BY_RECORDING] == "skipped"
    assert "order of recording is not known" in found.findings[BY_RECORDING]["detail"]
    assert "order of recording is not known" in found.verdict


def with_a_filtered_copy(n_copied, **meta):
    """Forty trials of noise, and then the first ones again, filtered and rescaled."""
    trials = noise([20, 20], n_times=100, named=False)
    low_pass = butter(4, 30, fs=trials.sfreq, output="sos")
    copy = 3 * sosfiltfilt(low_pass, trials.X[:n_copied])
    return Trials(
        X=np.concatenate([trials.X, copy]),
        y=np.concatenate([trials.y, trials.y[:n_copied]]),
        sfreq=trials.sfreq,
        meta=pd.DataFrame({"order": range(40 + n_copied), **meta}),
    )


def overlap_of(trials):
    """The evidence of the check `overlap`."""
    return overlap(Subject(trials, around=None))


def test_a_filtered_copy_explains_the_score_only_from_across_the_split():
    across = overlap_of(with_a_filtered_copy(40))
    assert across.failed and across.explains
    assert "duplicate" in across.note

    split = ["train"] * 30 + ["test"] * 10 + ["train"] * 10
    on_one_side = overlap_of(with_a_filtered_copy(10, split=split))
    assert on_one_side.failed and not on_one_side.explains


def test_one_duplicate_does_not_explain_a_real_effect():
    trials = with_a_filtered_copy(1)
    trials.X[trials.y != trials.y[0], :, 20:30] += 3e-6
    found = overlap_of(trials)
    assert found.failed and not found.explains


def test_a_copy_under_another_name_fails():
    trials = with_a_filtered_copy(40, subject=np.repeat(["raw", "filtered"], 40))
    finding = audit_dataset(trials).findings["overlap"]
    assert finding["status"] == "fail"
    assert set(finding["subjects"]) == {"raw", "filtered"}


@pytest.mark.parametrize(("late_effect", "explains"), [(0, True), (2e-6, False)])
def test_the_cue_explains_a_score_only_if_nothing_follows_it(late_effect, explains):
    trials = noise([15, 15], n_times=100, named=False)
    trials.X[trials.y == "1", :, 10:30] += 2e-6
    trials.X[trials.y == "1", :, 70:90] += late_effect
    found = cue_response(Subject(trials, around=partial(crop, trials)))
    assert found.p_value < 0.001 and found.substantial
    assert found.explains == explains


def test_a_dead_electrode_is_no_pass():
    trials = noise([4, 4])
    trials.X[:, NAMES.index("Fp1")] = 0
    found = ocular(Subject(trials, around=None))
    assert found == "the eye channels and the forehead are flat"


def test_a_bad_option_is_an_error_and_no_reason_to_skip():
    with pytest.raises(InputError, match="--jobs"):
        audit_dataset(noise([4, 4]), jobs=0)


def breaking(*arguments, **options):
    """Stands for anything that goes wrong unforeseen."""
    raise np.linalg.LinAlgError("<b>no luck</b>")


def test_a_check_and_a_figure_that_break_leave_the_rest(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(CHECKS, "muscle", Check(breaking, "No remedy."))
    monkeypatch.setattr(auditing, "overview", breaking)
    stored = report(noise([6, 6]), tmp_path)

    checks = {check["name"]: check for check in stored["checks"]}
    assert checks["muscle"]["status"] == "not-applicable"
    assert "broke (LinAlgError" in checks["muscle"]["detail"]
    assert checks["ocular"]["status"] == "pass"
    assert stored["verdict"].startswith("The audit is incomplete")

    printed = capsys.readouterr().out
    assert printed.count("could not be drawn") == 1
    assert len(read_table(tmp_path / "whole_predictions.csv")) == 12


def test_a_probe_that_breaks_leaves_the_schedule_checked(monkeypatch):
    monkeypatch.setattr(probes, "evaluate", breaking)
    trials = noise([6, 6])
    found = audit_dataset(replace(trials, y=np.sort(trials.y)))
    assert outcomes(found)[BY_RECORDING] == "explains"
    assert outcomes(found)["ocular"] == "broke"
    assert found.result is None


def test_the_report_on_trials_that_nothing_can_check(tmp_path, capsys):
    stored = report(noise([3], n_times=2), tmp_path)
    assert {check["status"] for check in stored["checks"]} == {"not-applicable"}
    assert stored["verdict"].startswith("None of the checks could run")
    assert not (tmp_path / "whole_scores.csv").exists()
