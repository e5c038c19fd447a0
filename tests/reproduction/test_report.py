"""A report gives another copy the same ledger, and nothing private."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from stored_runs import store_nes

from speecheeg.reproduction import report
from speecheeg.reproduction.report import write_report
from speecheeg.runs.eligibility import ledger_of
from speecheeg.runs.results import find_runs

OUT = Path("results")
SENT = Path("sent.zip")


def members():
    with zipfile.ZipFile(SENT) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def rewrite(texts):
    with zipfile.ZipFile(SENT, "w") as archive:
        for name, text in texts.items():
            archive.writestr(name, text)


@pytest.fixture
def sent():
    """The members of a report on one run that decides."""
    store_nes(OUT)
    write_report(SENT, find_runs(OUT))
    return members()


def test_the_same_ledger_without_the_results_folder(cli):
    store_nes(OUT, "secret copy", seed=0, notes=["/home/secret/a.cnt was odd"])
    store_nes(OUT, "secret copy", seed=1)
    store_nes(OUT, "secret patients", layout="")
    expected = cli("ledger", "--json").out
    write_report(SENT, find_runs(OUT))
    shutil.rmtree(OUT)

    assert cli("ledger", SENT, "--json").out == expected
    assert "secret" not in "".join(members().values())
    printed = " ".join(cli("ledger", SENT).out.split())
    assert "NOT REPRODUCED: NES-G names the prompt better" in printed
    assert "Tested strictly: +" in printed


def test_an_edited_report_is_noticed(cli, sent):
    rewrite(sent | {"ledger.csv": sent["ledger.csv"].replace("not reproduced", "ok")})
    assert "differs" in cli("ledger", SENT, status=1).err

    predictions = sent["0/predictions.csv"].replace(",a,b\n", ",a,a\n", 1)
    rewrite(sent | {"0/predictions.csv": predictions})
    assert "differs" in cli("ledger", SENT, status=1).err


@pytest.mark.parametrize(
    ("member", "text", "cause"),
    [
        ("report.json", '{"format_version": 2}', "Upgrade speecheeg"),
        ("report.json", '{"format_version": 1, "runs": [{}]}', "cannot be read"),
        ("report.json", "[", "cannot be read"),
        ("0/predictions.csv", "", "0/predictions.csv cannot be read"),
        ("0/predictions.csv", "a,b\n1,2\n", "has no column 'paper'"),
        ("ledger.csv", "verdict\nreproduced\n", "cannot be read"),
    ],
)
def test_a_damaged_report_is_refused(cli, sent, member, text, cause):
    rewrite(sent | {member: text})
    message = cli("ledger", SENT, status=2).err
    assert message.startswith(f"error: {SENT}: ")
    assert cause in message


def test_a_report_has_a_limit_on_its_size(cli, sent, monkeypatch):
    monkeypatch.setattr(report, "_MOST_BYTES", 1000)
    assert "unpacks to more than" in cli("ledger", SENT, status=2).err


def test_a_stand_in_decides_nothing_here_or_there(cli):
    store_nes(OUT, sizes={"S0": {"trials": 16, "seconds": 4.8}})
    write_report(SENT, find_runs(OUT))
    for path in (OUT, SENT):
        rows = json.loads(cli("ledger", path, "--json").out)
        assert {row["verdict"] for row in rows} == {"not run"}


def test_the_same_trials_never_count_twice():
    store_nes(OUT, "first copy")
    once = ledger_of(find_runs(OUT))
    store_nes(OUT, "second copy")
    assert ledger_of(find_runs(OUT)).equals(once)
