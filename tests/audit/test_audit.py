"""The audit catches what is planted, passes what is sound, and survives odd data."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from builders import small
from measure.audit import simulated_outcomes

from speecheeg import Trials, evaluate, load
from speecheeg.audit.checks import pre_cue, temporal_drift
from speecheeg.audit.findings import CHECKS, examine, run_check, verdict
from speecheeg.audit.probes import Evidence, Subject, probe_model
from speecheeg.data.trials import crop
from speecheeg.loading import open_dataset


def subject_of(trials):
    """A subject with no recording around its trials."""
    return Subject(trials, around=partial(crop, trials))


def statuses(trials):
    """Each check's status on one subject's trials."""
    found = {}
    for name, evidence in examine(subject_of(trials)).items():
        found[name] = verdict(name, {"s": evidence})["status"]
    return found


def noise(n_classes, n_per_class, n_times=50, tmin=0.0):
    """Three channels at 100 Hz from one recording, in which the classes take turns."""
    order = np.arange(n_classes * n_per_class)
    X = np.random.default_rng(0).normal(size=(len(order), 3, n_times))
    return Trials(
        X,
        y=order % n_classes,
        sfreq=100,
        ch_names=["Fp1", "T7", "Cz"],
        meta=pd.DataFrame({"order": order}),
        tmin=tmin,
    )


@pytest.mark.parametrize("name", CHECKS)
def test_a_planted_confound_is_caught(name):
    assert simulated_outcomes([name], [name], seed=0, effect=0) == {name: "explains"}


@pytest.mark.parametrize("name", ["ocular", "imbalance"])
def test_beside_speech_a_confound_is_present_and_explains_nothing(name):
    assert simulated_outcomes([name], [name], seed=0, effect=1) == {name: "present"}


def test_the_probe_is_the_one_whose_error_rates_were_measured():
    """If this fails, pin the old behaviour in `probe_model`, or measure them again."""
    X = np.random.default_rng(0).normal(size=(24, 3, 100))
    y = np.arange(24) % 2
    X[y == 1, 0] *= 1.2
    probe = probe_model(sfreq=100).fit(X[:20], y[:20])
    of_first_class = probe.predict_proba(X[20:])[:, 0]
    expected = [0.9857, 0.8615, 0.9217, 0.0078]
    np.testing.assert_allclose(of_first_class, expected, atol=1e-3)


def test_a_real_effect_with_harmless_drift_passes():
    outcomes = simulated_outcomes(["drift"], CHECKS, seed=200, effect=1)
    assert set(outcomes.values()) == {"clear"}


def test_bare_arrays_support_few_checks():
    X = np.random.default_rng(0).normal(size=(20, 3, 50))
    found = statuses(Trials(X, y=np.arange(20) % 2, sfreq=100))
    checked = {name for name, status in found.items() if status != "not-applicable"}
    assert checked == {"overlap", "imbalance"}


def test_windows_that_the_user_cut_are_found_by_their_samples():
    windows = load(small(effect=0, n_per_class=8), window=(0.6, 0.2))
    assert statuses(windows)["overlap"] == "pass"

    anonymous = replace(windows, meta=None)
    assert statuses(anonymous)["overlap"] == "fail"
    assert "overlap" in evaluate("tangent", anonymous).scores["warnings"].item()


@pytest.mark.parametrize(
    ("n_classes", "n_per_class", "bar"),
    [
        (5, 3, "sham labels (1 in 3)"),
        (3, 2, "sham labels (1 in 2)"),
        (3, 3, "sham labels"),
        (3, 5, "sham labels"),
    ],
)
def test_there_are_no_more_sham_labels_than_trials_in_a_class(
    n_classes, n_per_class, bar
):
    found = temporal_drift(subject_of(noise(n_classes, n_per_class)))
    assert list(found.bars) == ["shuffled folds", "chronological folds", bar, "chance"]
    assert not found.failed


def test_chance_comes_last_when_subjects_have_different_bars():
    by_subject = {
        "A": Evidence({"sham labels (1 in 5)": 0.2, "chance": 0.1}),
        "B": Evidence({"sham labels (1 in 4)": 0.3, "chance": 0.1}),
    }
    detail = verdict("temporal-drift", by_subject)["detail"]
    assert detail.endswith("(1 in 5) 20%, sham labels (1 in 4) 30%, chance 10%.")


def test_trials_that_end_before_the_cue_are_probed_whole():
    subject = subject_of(noise(n_classes=2, n_per_class=6, tmin=-2.0))
    bars = pre_cue(subject).bars
    assert bars["rest or before the cue"] == bars["whole signal"]


def test_a_class_of_one_training_trial_skips_only_the_drift_check():
    trials = noise(n_classes=2, n_per_class=6)
    trials.y[0] = "x"
    trials.meta["split"] = ["train"] * 8 + ["test"] * 4

    found = examine(subject_of(trials))
    assert "class 'x' has one trial" in found["temporal-drift"]
    assert isinstance(found["ocular"], Evidence)


def test_a_span_that_loses_a_trial_skips_only_its_own_check():
    trials = noise(n_classes=2, n_per_class=2)

    def without_the_first(start, stop):
        return trials[1:]

    found = examine(Subject(trials, around=without_the_first))
    assert "class '0' has one trial" in found["pre-cue"]
    assert isinstance(found["temporal-drift"], Evidence)


@pytest.mark.parametrize("n_times", [2, 9])
def test_very_short_trials_skip_only_the_checks_about_the_cue(n_times):
    found = statuses(noise(n_classes=2, n_per_class=4, n_times=n_times))
    skipped = {name for name, status in found.items() if status == "not-applicable"}
    assert skipped == {"pre-cue", "cue-response"}


@pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")
@pytest.mark.parametrize(
    ("path", "options", "check", "failed"),
    [
        ("sarmiento-vowels", {"tmax": 4}, "class-equals-recording", True),
        ("suite/mental-arithmetic.npz", {}, "class-equals-recording", True),
        ("motor-left-right", {"tmax": 1}, "class-equals-recording", False),
        ("field/filtered-copy", {"tmax": 1}, "overlap", True),
    ],
)
def test_recordings_whose_design_is_known(real, path, options, check, failed):
    for trials in open_dataset(real / path, **options):
        assert run_check(check, subject_of(trials)).failed == failed


def stored_findings(folder):
    """The findings in a folder's audit.json, by name."""
    checks = json.loads((folder / "audit.json").read_text(encoding="utf-8"))["checks"]
    return {check["name"]: check for check in checks}


def test_the_command_on_a_sound_recording(real, tmp_path, cli):
    options = "--classes T1 T2 --tmin 0.5 --tmax 3.5 --band 7 30 --jobs 1".split()
    printed = cli("audit", real / "motor-hands-feet", "--out", tmp_path, *options).out

    found = stored_findings(tmp_path)
    assert list(found) == list(CHECKS)
    assert found["muscle"]["status"] == "not-applicable"
    assert found["class-equals-recording"]["status"] == "pass"
    assert found["temporal-drift"]["status"] == "pass"
    assert found["overlap"]["status"] == "pass"

    page = tmp_path / "site" / "runs" / "audit--motor-hands-feet--seed-0.html"
    assert str(page) in printed
    stored = json.loads((tmp_path / "audit.json").read_text(encoding="utf-8"))
    headline = stored["verdict"][:30]
    html = page.read_text(encoding="utf-8")
    assert printed.index(headline) < printed.index("class-equals-recording")
    assert html.index(headline) < html.index("<img")
    assert html.count("<img") >= 8


def test_the_command_on_feis_with_16_classes_of_7_trials(real, tmp_path, cli):
    options = "--phase articulators --subjects 12 --jobs 1".split()
    cli("audit", real / "feis", "--out", tmp_path, *options)

    found = stored_findings(tmp_path)
    assert list(found) == list(CHECKS)
    assert found["temporal-drift"]["status"] == "pass"
    assert "sham labels (1 in 7)" in found["temporal-drift"]["detail"]
