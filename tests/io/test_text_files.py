"""Tables of events and of samples, as people and their programs save them."""

import openpyxl
import pytest
from builders import check_marks, marked_raw, write

from speecheeg import InputError, load

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")
LABELS = ["yes", "nö"] * 3
CLEAN = """\
onset,duration,label
1.0,0.5,yes
3.0,0.5,nö
5.0,0.5,yes
7.0,0.5,nö
9.0,0.5,yes
11.0,0.5,nö
"""
GERMAN = "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",")
PADDED = "Pilot, day 1\n\n" + CLEAN.replace("\n", "\r\n,,\r\n").replace(",", " , ")
RENAMED = CLEAN.replace("onset", "Onset (s)").replace("label", "TRIAL_TYPE")
IN_SAMPLES = CLEAN.replace("onset", "sample").replace(".0,", "00,")


@pytest.fixture
def recording(tmp_path):
    return write(marked_raw(LABELS).set_annotations(None), tmp_path / "run-1_raw.fif")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        GERMAN.encode(),
        PADDED.encode(),
        RENAMED.replace("\n", "\r").encode(),
        IN_SAMPLES.replace("ö", "o\u0308").encode(),
    ],
)
def test_events_as_saved(recording, content):
    recording.with_name("table.csv").write_bytes(content)
    trials = load(recording, events=recording.with_name("table.csv"))
    check_marks(trials)
    assert trials.y.tolist() == LABELS
    assert trials.X.shape[-1] == 50


def test_spreadsheet_beside_the_recording(recording):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("events")
    sheet.append(["My study"])
    sheet.append([])
    sheet.append([None, "Word", "Onset (ms)"])
    for i, label in enumerate(LABELS):
        sheet.append([None, label, 1000 + 2000 * i])
    book.save(recording.with_name("run-1_events.xlsx"))
    check_marks(load(recording.parent))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode("cp1252"), "legacy encoding"),
        (CLEAN.replace("yes", "Yes", 1).encode(), "differ only in case"),
        (CLEAN.replace(".", ",").encode(), "line 2 has more cells"),
        (b'onset,label\n"1,000",a\n3,b', "ambiguous"),
        (b"onset,label\n1,a\nsoon,b", "line 3 has 'soon'"),
        (b"onset,label\n1,a\n3,", "line 3 has no label"),
        (b"onset,label\n1000,a\n3000,b", "onsets are in seconds"),
        (b"1,a\n3,b", "no header"),
        (b"onset,label\n", "no events"),
        (b"", "is empty"),
    ],
)
def test_bad_events(recording, content, message):
    recording.with_name("table.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load(recording, events=recording.with_name("table.csv"))


def test_one_table_for_a_folder(recording):
    write(marked_raw(["no", "yes"]), recording.with_name("run-2.edf"))
    table = recording.with_name("table.csv")
    table.write_text("onset,label\n1,yes")
    with pytest.raises(InputError, match="Add a column 'recording'"):
        load(recording.parent, events=table)
    table.write_text("file,onset,label\nrun-1_raw,1,yes\nrun-2.edf,1,no\nrun-2,3,yes")
    trials = load(recording.parent, events=table, tmax=1)
    check_marks(trials)
    assert len(trials) == 3


def export(header, row, above=()):
    """`marked_raw` as text, in microvolts. `row` is the template of a sample's line."""
    samples = marked_raw(LABELS).get_data().T * 1e6  # (n_times, n_channels)
    lines = [*above, header]
    for i, (c3, cz, c4) in enumerate(samples):
        lines.append(row.format(c3=c3, cz=cz, c4=c4, i=i, t=i / 100))
    return "\n".join(lines)


EXPORTS = {
    "emotiv": export(
        above=["title:a, samples:1400, sampling rate:eeg_100;mot_32"],
        header="EEG.Counter,EEG.C3,EEG.Cz,EEG.C4,CQ.C3",
        row="{i},{c3},{cz},{c4},4",
    ),
    "openbci": export(
        above=["%OpenBCI Raw EXG Data", "%Sample Rate = 100 Hz"],
        header="Sample Index, C3, Cz, C4, Accel Channel 0, Timestamp (Formatted)",
        row="{i}, {c3}, {cz}, {c4}, 0, 10:00:00",
    ),
    "german": export(
        header="Time (s);C3 (µV);CZ (µV);c4 (µV)",
        row="{t};{c3:.2f};{cz:.2f};{c4:.2f}",
    ).replace(".", ","),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(tmp_path, name):
    (tmp_path / "day.csv").write_bytes(EXPORTS[name].encode("cp1252"))
    (tmp_path / "day_events.csv").write_text(CLEAN)
    trials = load(tmp_path)
    check_marks(trials)
    assert trials.sfreq == 100
    assert trials.ch_names == ["C3", "Cz", "C4"]
    assert len(trials) == 6


@pytest.mark.parametrize(
    "other", ["Samples = 1400", "SampleCount: 1400", "sampling_interval=10"]
)
def test_other_numbers_are_not_taken_for_the_rate(tmp_path, other):
    text = export("C3,Cz,C4", "{c3},{cz},{c4}", above=[other, "Sample Rate = 100"])
    (tmp_path / "day.csv").write_text(text)
    (tmp_path / "day_events.csv").write_text(CLEAN)
    trials = load(tmp_path)
    assert trials.sfreq == 100
    check_marks(trials)


def test_a_broken_link_is_named(recording):
    recording.with_name("day.csv").symlink_to("nowhere.csv")
    with pytest.raises(InputError, match=r"day\.csv.*Check the path"):
        load(recording.parent)


def test_exports_with_no_rate_a_gap_or_a_hole(tmp_path):
    path = tmp_path / "day.csv"
    (tmp_path / "day_events.csv").write_text(CLEAN)
    path.write_text(export("C3,Cz,C4", "{c3},{cz},{c4}"))
    check_marks(load(path, sfreq=100))
    lines = EXPORTS["german"].splitlines()
    for text, message in [
        (path.read_text(), "--sfreq"),
        ("\n".join(lines[:50] + lines[70:]), "jumps by 0.21 s"),
        ("\n".join([*lines, "14;1,5"]), "line 1402"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            load(path)
