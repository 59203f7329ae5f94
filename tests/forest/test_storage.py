import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

import sk_season as ss

X, Y = ss.simulate(120, "paper", 0, period=4, n_obs=60)
FRESH, _ = ss.simulate(40, "paper", 1, period=4, n_obs=48)


def forest():
    return RandomForestClassifier(5, random_state=0)


@pytest.fixture
def saved(tmp_path):
    ss.save_model(make_pipeline(ss.QSTest(), forest()).fit(X, Y), tmp_path / "model.npz")
    return tmp_path / "model.npz"


def rewrite_header(path, change):
    with np.load(path) as archive:
        arrays = dict(archive)
    header = json.loads(arrays["header"].tobytes())
    change(header)
    np.savez(path, **{**arrays, "header": np.frombuffer(json.dumps(header).encode(), np.uint8)})


@pytest.mark.parametrize(
    "model",
    [
        ss.make_seasonality_pipeline(n_estimators=5),
        ss.make_seasonality_pipeline(np.int64(4), "paper", n_estimators=5, class_weight="balanced"),
        make_pipeline(make_union(ss.QSTest(), ss.QSTest(sign="negative")), forest()),
        make_pipeline(ss.ModifiedFTest(order=(1, 0)), forest()),
        GridSearchCV(ss.make_seasonality_pipeline(), {"forest__n_estimators": [2, 4]}, cv=2),
    ],
)
@pytest.mark.parametrize("classes", [[0, 1], ["ohne Saison", "季节"], [False, True]])
def test_round_trip_keeps_every_answer(tmp_path, model, classes):
    model = clone(model).fit(X, np.array(classes)[Y])
    ss.save_model(model, tmp_path / "first")
    ss.save_model(ss.load_model(tmp_path / "first"), tmp_path / "second")
    loaded = ss.load_model(tmp_path / "second")
    np.testing.assert_allclose(loaded.predict_proba(FRESH), model.predict_proba(FRESH), atol=1e-12)
    assert loaded.classes_.tolist() == model.classes_.tolist()
    assert loaded.classes_.dtype == model.classes_.dtype
    original = getattr(model, "best_estimator_", model)[-1]
    np.testing.assert_array_equal(loaded[-1].feature_importances_, original.feature_importances_)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["first", "second"]


def test_a_loaded_model_survives_clone_fit_and_pickle(saved):
    model = ss.load_model(saved)
    for other in (clone(model), clone(model).fit(X, 1 - Y), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(other.predict_proba(FRESH), model.predict_proba(FRESH))


def test_a_loaded_model_marks_untestable_series(saved):
    with pytest.warns(ss.UntestableSeriesWarning):
        assert ss.load_model(saved).predict(ss.as_panel([1.0] * 20, 4)).tolist() == [-1]


def test_a_file_of_format_version_1_still_gives_its_answers(reference_series, reference):
    """Never remake these two files: they stand for the models that users have saved."""
    model = ss.load_model(Path(__file__).with_name("format_1.npz"))
    probabilities = model.predict_proba(list(reference_series.values()))
    np.testing.assert_allclose(probabilities, reference("format_1_answers"), atol=1e-9)


@pytest.mark.parametrize(
    ("model", "error", "message"),
    [
        (ss.make_seasonality_pipeline(), NotFittedError, "not fitted"),
        (forest(), TypeError, "takes a fitted Pipeline"),
        (make_pipeline(ss.QSTest(), LogisticRegression()), TypeError, "takes a fitted Pipeline"),
    ],
)
def test_what_cannot_be_saved_is_refused(tmp_path, model, error, message):
    with pytest.raises(error, match=message):
        ss.save_model(model, tmp_path / "model.npz")


def test_a_foreign_transformer_is_named_and_the_old_file_kept(saved):
    before = saved.read_bytes()
    features = make_union(ss.QSTest(4), FunctionTransformer())
    with pytest.raises(TypeError, match="'functiontransformer'"):
        ss.save_model(make_pipeline(features, forest()).fit(X.to_numpy(), Y), saved)
    assert saved.read_bytes() == before


def test_a_failed_write_leaves_the_old_file_and_no_other(saved, monkeypatch):
    def fail(file, **arrays):
        file.write(b"half")
        raise OSError("disk full")

    before = saved.read_bytes()
    monkeypatch.setattr(np, "savez_compressed", fail)
    with pytest.raises(OSError, match="disk full"):
        ss.save_model(ss.load_model(saved), saved)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header: header.update(format_version=99), "version 99, so upgrade"),
        (lambda header: header["transformers"][0].update({"class": "detect"}), "needs 'detect'"),
        (lambda header: header.update(features=["qs_stat", "other"]), "features are not"),
        (lambda header: header["features"].reverse(), "features are not"),
    ],
)
def test_a_file_that_does_not_fit_this_version_is_refused(saved, change, message):
    rewrite_header(saved, change)
    with pytest.raises(ValueError, match=message):
        ss.load_model(saved)


def test_other_files_are_refused(saved):
    for content in (b"", pickle.dumps([1]), saved.read_bytes()[:-50]):
        saved.write_bytes(content)
        with pytest.raises(ValueError, match="not a whole"):
            ss.load_model(saved)
    np.savez(saved, values=np.ones(3))
    with pytest.raises(ValueError, match="it has no 'header'"):
        ss.load_model(saved)


def test_paths_are_taken_as_the_reader_and_the_command_take_them(saved, monkeypatch):
    model, folder = ss.load_model(saved), saved.parent
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(folder))
    (folder / "latest.npz").symlink_to(folder / "v2.npz")
    ss.save_model(model, "~/latest.npz")
    assert (folder / "latest.npz").is_symlink()
    assert ss.load_model("~/v2.npz").classes_.tolist() == model.classes_.tolist()
    (folder / "models").mkdir()
    with pytest.raises(OSError, match="models") as caught:
        ss.save_model(model, folder / "models")
    assert caught.value.filename == str(folder / "models")
