"""The public datasets' loaders, on files in their real formats."""

import shutil
import tracemalloc
import zipfile

import layouts
import mne_bids
import numpy as np
import pytest
from builders import check_marks, marked_raw
from layouts import MARKED, PROMPTS

from speecheeg import InputError, evaluate, load, open_dataset
from speecheeg.data.channels import positions
from speecheeg.datasets import layouts as recognition
from speecheeg.datasets.catalogue import data_folder

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


def check_first_sample(signals, row, classes, y):
    np.testing.assert_allclose(signals[:, row, 0] * 1e6, [100 + 10 * classes.index(name) for name in y], atol=0.2)


def check_karaone(trials):
    for phase, signals in {trials.phase: trials.X, **trials.phases}.items():
        check_first_sample(signals, trials.ch_names.index(MARKED[phase]), PROMPTS, trials.y)


@pytest.mark.parametrize(("n_trials", "ending"), [(131, ".cnt"), (132, ".set"), (165, ".cnt")])
def test_karaone(tmp_path, n_trials, ending):
    layouts.karaone(tmp_path, n_trials=n_trials, ending=ending)
    trials = load(tmp_path)
    check_karaone(trials)
    assert trials.X.shape == (n_trials, 62, 400) and len(trials.phases) == 3 and trials.subjects == ["MM09"]
    assert positions(trials.ch_names).shape == (62, 3) and not any("published subjects" in n for n in trials.notes)
    loudness = [1000 * (1 + PROMPTS.index(name)) / 32768 / np.sqrt(2) for name in trials.y]
    np.testing.assert_allclose(trials.envelope[:, 100], loudness, rtol=0.02)
    assert evaluate("tangent", load(tmp_path, task="nasal", channels=trials.ch_names[21:32])).scores.loc[
        0, ["task", "p_value"]
    ].tolist() == ["nasal", 1e-4]


def test_karaone_by_name_file_and_phase(tmp_path, cli):
    assert "speecheeg fetch karaone" in cli("run", "--dataset", "karaone", status=2).err
    folder = layouts.karaone(data_folder() / "anywhere" / "p 2")
    layouts.karaone(data_folder(), "P02", lengths=(300, 200, 400, 220), seed=1)
    both = load("karaone")
    check_karaone(both)
    assert both.subjects == ["MM09", "P02"] and any("Cut 'spoken'" in note for note in both.notes)
    spoken = load(next(folder.glob("*.cnt")), phase="speaking")
    check_karaone(spoken)
    assert spoken.phase == "spoken" and spoken.eog.shape[1] == 2


def test_karaone_speaking_entries_are_assigned_by_position(tmp_path):
    def damage(index):
        entries = index["speaking_inds"]
        entries[2], entries[3] = entries[3], entries[2]
        entries[6:6] = [entries[0], np.array([[9, 3]]), np.zeros((0, 0)), np.array([[np.nan, 1e30]])]
        del entries[-3]

    trials = load(layouts.karaone(tmp_path, damage=damage))
    check_karaone(trials[np.arange(22) != 20])
    assert any("no valid spoken entry for trials [20]" in note for note in trials.notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_karaone_labels_as_saved_elsewhere(tmp_path, encoding):
    labels = layouts.karaone(tmp_path) / "kinect_data" / "labels.txt"
    labels.write_bytes(("Étiquettes\r\n\r\n" + labels.read_text().upper().replace("\n", " \r\n\r\n")).encode(encoding))
    check_karaone(load(tmp_path))


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


NOISE = np.random.default_rng(0).normal(size=(69, 3000)) * 5


@pytest.mark.parametrize(
    ("file", "harm", "message"),
    [
        ("*.cnt", cut_short, "truncated"),
        ("*.cnt", lambda f: f.write_bytes(b""), "cannot be read"),
        ("*.cnt", lambda f: f.unlink(), "no .cnt or .set"),
        ("*.cnt", lambda f: layouts.write_cnt(f, NOISE, "<i2"), "32-bit"),
        ("*.cnt", lambda f: layouts.write_cnt(f, NOISE * (np.arange(69) % 2)[:, None]), "32-bit"),
        ("*.cnt", lambda f: layouts.write_cnt(f, NOISE), "recording ends at 3000"),
        ("epoch_inds.mat", cut_short, "cannot be read"),
        ("epoch_inds.mat", lambda f: f.unlink(), "without epoch_inds.mat"),
        ("labels.txt", lambda f: f.write_text("pat\n" * 21), "21 prompts, but the index has 22"),
        ("labels.txt", lambda f: f.write_text("pat\npet\n"), "line 2 holds 'pet'"),
        ("3.wav", cut_short, "truncated"),
    ],
)
def test_karaone_names_the_assumption_that_failed(tmp_path, file, harm, message):
    harm(next(layouts.karaone(tmp_path).rglob(file)))
    with pytest.raises(InputError, match=message):
        load(tmp_path)


def test_cache_follows_source_and_settings(tmp_path, monkeypatch):
    folder, reads, reader = layouts.karaone(tmp_path), [], recognition._READERS["karaone"]
    monkeypatch.setitem(recognition._READERS, "karaone", lambda *a: reads.append(a) or reader(*a))
    first, again = load(folder, preprocess="karaone"), load(folder, preprocess="karaone")
    assert len(reads) == 1 and np.array_equal(first.X, again.X) and first.meta.equals(again.meta)
    assert (again.notes, again.warnings) == (first.notes, ("preprocessing-saw-test-trials",))
    load(folder, preprocess="nes")
    (folder / "kinect_data" / "labels.txt").write_text("pat\npot\n" * 11)
    assert load(folder, preprocess="karaone").classes == ["pat", "pot"] and len(reads) == 3


def test_more_subjects_need_no_more_memory(tmp_path, monkeypatch):
    monkeypatch.setenv("SPEECHEEG_CACHE_GB", "0")
    for i in range(20):
        layouts.nguyen(tmp_path / f"sub_{i + 1}_ch64_v_eog_removed_256Hz.mat", n_trials=2)
    peaks = []
    for n in (2, 2, 20):
        tracemalloc.start()
        evaluate("centroid", open_dataset(tmp_path, subjects=range(1, n + 1)))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.25 * peaks[1]


@pytest.mark.parametrize(
    ("name", "rows"), [("x/sub_6b_ch80_s_eog_removed_256Hz.mat", 80), ("Short_words/sub-04.mat", 64)]
)
def test_nguyen(tmp_path, name, rows):
    layouts.nguyen(tmp_path / name, rows=rows)
    (tmp_path / "sub_6b_ch80_s_eog_removed_256Hz_time_correlation_effect.mat").write_text("an extra")
    trials = load(tmp_path)
    assert trials.subjects == ["S6"] and trials.X.shape == (12, 60, 1280) and trials.eog.shape[1] == 4
    check_first_sample(trials.X, trials.ch_names.index("CP5"), ["out", "in", "up"], trials.y)
    check_first_sample(trials.phases["rest"], trials.ch_names.index("AF3"), ["out", "in", "up"], trials.y)
    predictions = evaluate("tangent", load(tmp_path, tmax=4, window=(2, 1))).predictions
    assert len(predictions) == 36 and predictions.groupby("trial")["fold"].nunique().max() == 1


def test_nguyen_tasks_are_never_pooled():
    layouts.nguyen(data_folder() / "Vowels" / "sub-01.mat")
    layouts.nguyen(data_folder() / "Long_words" / "sub-01.mat", n_classes=2)
    layouts.nguyen(data_folder() / "Short_words" / "sub-01.mat", n_classes=2)
    assert load("nguyen-long").subjects == ["S2"] and load(data_folder(), task="vowels").classes == ["a", "i", "u"]
    with pytest.raises(InputError, match="--task"):
        load(data_folder())
    with pytest.raises(InputError, match="its task has 3 classes"):
        load("nguyen-short")


@pytest.mark.parametrize("headings", [True, False])
def test_bci2020(tmp_path, headings):
    root = layouts.bci2020(tmp_path, headings=headings)
    sheet = next(root.rglob("*.xlsx"))
    if headings:
        sheet = sheet.rename(root / sheet.name)
    trials = load(tmp_path)
    assert trials.subjects == ["S1", "S11"] and trials.X.shape == (60, 64, 512)
    check_first_sample(trials.X, trials.ch_names.index("Cz"), trials.classes, trials.y)
    for protocol in ("strict", "paper", "by-subject"):
        scores = evaluate("tangent", trials, protocol).scores
        assert scores["warnings"].str.contains("cue-repetitions").all()
        assert set(scores["n_test"]) == {30 if protocol == "by-subject" else 10}
    book = layouts.openpyxl.load_workbook(sheet)
    book.active.cell(4, 3).value = book.active.cell(4, 3).value % 5 + 1
    book.save(sheet)
    with pytest.raises(InputError, match="equally often"):
        load(tmp_path)
    sheet.unlink()
    with pytest.raises(InputError, match="Answer Sheet"):
        load(tmp_path)


def test_feis_phases_and_audio(tmp_path):
    folder = layouts.feis(tmp_path)
    trials = load(tmp_path / "data_eeg")
    phases = {trials.phase: trials.X, **trials.phases}
    for row, phase in enumerate(["stimulus", "articulators", "imagined", "spoken", "rest"]):
        np.testing.assert_allclose(phases[phase][:, row, 0] * 1e6, 100 + 100 * (trials.y == "goose"), rtol=0.01)
    np.testing.assert_allclose(trials.envelope[:, 100], [0.1 * len(name) / np.sqrt(2) for name in trials.y], rtol=0.02)
    with zipfile.ZipFile(folder / "resting.zip") as archive:
        (folder / "resting.csv").write_bytes(archive.read("resting.csv")[:-3000])
    (folder / "resting.zip").unlink()
    with pytest.raises(InputError, match="epoch 5 does not have 1280 rows"):
        load(tmp_path)


def test_real_feis(real):
    trials = load(real / "feis")
    assert trials.meta["subject"].value_counts().to_dict() == {"01": 160, "02": 160, "12": 112}
    assert len(trials.classes) == 16 and trials.phase == "articulators" and any("chinese-1" in n for n in trials.notes)
    assert evaluate("tangent", trials).scores["accuracy"].max() < 0.14
    assert "same-prompt-order" in evaluate("tangent", trials, "by-subject").scores.loc[0, "warnings"]
    with pytest.raises(InputError, match="no Label column"):
        load(real / "feis", subjects="chinese-1")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_bids(tmp_path):
    for subject, task, run in [("01", "words", 1), ("01", "words", 2), ("02", "words", 1), ("02", "other", 1)]:
        place = mne_bids.BIDSPath(subject, "a", task, run=run, root=tmp_path / "deep" / "study", datatype="eeg")
        raw = marked_raw(names=("C3", "Cz", "C4", "X1")).set_channel_types({"X1": "eog"})
        mne_bids.write_raw_bids(raw, place, format="BrainVision", allow_preload=True, verbose="error")
    trials = load(tmp_path, task="words")
    check_marks(trials)
    assert len(trials) == 36 and trials.ch_names == ["C3", "Cz", "C4"] and trials.eog.shape[1] == 1
    assert len(load(tmp_path / "deep" / "study" / "sub-02")) == 24


def test_bids_copy_of_track_3(real, tmp_path):
    root = shutil.copytree(
        real / "bci2020-fragments" / "bids", tmp_path / "bids", ignore=shutil.ignore_patterns("sub-11")
    )
    for run, n in enumerate((300, 50, 50)):
        stem = root / "sub-01" / "eeg" / f"sub-01_task-imaginedSpeech_run-0{run}"
        names = [
            line.split("\t")[0] for line in stem.with_name(f"{stem.name}_channels.tsv").read_text().splitlines()[1:]
        ]
        data = np.random.default_rng(run).normal(size=(64, -(-795 * n // 256) * 256)) * 1e-5
        layouts.mne.io.RawArray(data, layouts.mne.create_info(names, 256, "eeg"), verbose="error").export(
            f"{stem}_eeg.edf", verbose="error"
        )
    trials = load(root, tmax=0.5)
    assert trials.meta["split"].value_counts().to_dict() == {"train": 300, "validation": 50, "test": 50}
    assert "Thank you" in trials.classes and trials.warnings == ("cue-repetitions",)
