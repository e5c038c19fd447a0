"""From a results folder to the ledger and its page."""

from stored_runs import store_nes

from speecheeg.runs.eligibility import ledger_of
from speecheeg.runs.elsewhere import comparisons_elsewhere
from speecheeg.runs.results import find_runs
from speecheeg.site.ledger import claims_page


def test_an_eligible_run_decides_and_is_not_shown_as_other_data(tmp_path):
    store_nes(tmp_path)
    runs = find_runs(tmp_path)
    entries = ledger_of(runs)
    own = entries.query("paper == 'nes' and table == 'Comparison'")
    assert dict(zip(own["label"], own["verdict"], strict=True)) == {
        "over NES-B": "reproduced",
        "over NES-I": "reproduced",
        "over SVM": "not reproduced",
        "in NES-I": "reproduced",
        "in NES-B": "reproduced",
        "in NES-G": "reproduced",
    }
    assert comparisons_elsewhere(runs).empty

    main = claims_page(entries, runs).partition("## Does it score")[0]
    assert main.count("<strong>not reproduced</strong>") == 1
    assert main.count("<strong>reproduced</strong>") == 1


def test_other_runs_are_described_and_decide_nothing(tmp_path):
    name = "<b>mine</b> ```"
    store_nes(tmp_path, name, layout="", seed=0)
    store_nes(tmp_path, name, layout="", seed=1)
    store_nes(tmp_path, "quick", profile="quick")
    store_nes(tmp_path, "released", method_version=1)
    store_nes(tmp_path, "invented", source="simulated")
    runs = find_runs(tmp_path)
    entries = ledger_of(runs)
    assert set(entries["verdict"]) == {"not run"}

    # Seeds are one experiment, and envelopes that count their padding are left out.
    found = comparisons_elsewhere(runs)
    assert found["dataset"].value_counts().to_dict() == {
        name: 6,
        "quick": 6,
        "released": 3,
    }
    assert set(found.query("label == 'over SVM'")["outcome"]) == {"behind"}
    assert set(found.query("label == 'over NES-I'")["outcome"]) == {"ahead"}

    page = claims_page(entries, runs)
    assert "&lt;b&gt;mine&lt;/b&gt; &#96;&#96;&#96;" in page
    assert "<b>" not in page
    assert "invented" not in page
    assert "an earlier version of the method" in page
    assert "Warning: Test trials share samples" in page
