import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from builders import small
from measure.audit import failures

from speecheeg import Trials, evaluate, load
from speecheeg.audit.checks import CHECKS, Subject, examine, verdict
from speecheeg.data.trials import crop


@pytest.mark.parametrize("name", CHECKS)
def test_a_planted_confound_is_caught(name):
    assert failures([name], [name], seed=0, effect=0) == {name: True}


def test_a_real_effect_with_harmless_drift_passes():
    assert not any(failures(["drift"], CHECKS, seed=200, effect=1).values())


def statuses(trials):
    return {
        name: verdict(name, {"s": e})["status"] for name, e in examine(Subject(trials, partial(crop, trials))).items()
    }


def test_bare_arrays_support_few_checks():
    found = statuses(Trials(np.random.default_rng(0).normal(size=(20, 3, 50)), np.arange(20) % 2, 100))
    assert {name for name, status in found.items() if status != "not-applicable"} == {"overlap", "imbalance"}


def test_windows_that_the_user_cut_are_found_by_their_samples():
    windows = load(small(effect=0, n_per_class=8), window=(0.6, 0.2))
    anonymous = replace(windows, meta=None)
    assert (statuses(windows)["overlap"], statuses(anonymous)["overlap"]) == ("pass", "fail")
    assert "overlap" in evaluate("tangent", anonymous).scores["warnings"].item()


def test_one_file_per_vowel_fails(real):
    trials = load(real / "sarmiento-vowels", band=(2, 40), tmax=4)
    assert statuses(trials[trials.meta["subject"] == trials.subjects[0]])["class-equals-recording"] == "fail"


def test_the_command_on_a_sound_recording(real, tmp_path, cli):
    options = "--classes", "T1", "T2", "--tmin", 0.5, "--tmax", 3.5, "--band", 7, 30, "--jobs", 1
    printed = cli("audit", real / "motor-hands-feet", "--out", tmp_path, *options).out
    found = {check["name"]: check["status"] for check in json.loads((tmp_path / "audit.json").read_text())["checks"]}
    assert list(found) == list(CHECKS) and found["muscle"] == "not-applicable"
    assert found["class-equals-recording"] == found["temporal-drift"] == found["overlap"] == "pass"
    page = tmp_path / "site" / "runs" / "audit--motor-hands-feet--seed-0.html"
    assert str(page) in printed and page.read_text().count("<img") >= 8
