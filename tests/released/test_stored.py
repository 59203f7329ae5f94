"""What a release stored opens and gives its answers.

Pickles are tied to the installed libraries, so the release is taken from git and writes them here.
"""

import io
import os
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import sk_season as ss

ROOT = Path(__file__).parents[2]
RELEASES = {"0.1.0": "4a095f9"}


def stored_by(commit, folder):
    try:
        archive = ["git", "-C", ROOT, "archive", "--format=zip", commit, "sk_season"]
        code = subprocess.run(archive, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("This needs git and the project's history.")
    zipfile.ZipFile(io.BytesIO(code)).extractall(folder)
    script = [sys.executable, Path(__file__).with_name("store.py"), folder]
    subprocess.run(script, check=True, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)})
    origin, stored = pickle.loads((folder / "stored.pickle").read_bytes())
    assert Path(origin).is_relative_to(folder)
    return {name: pickle.loads(data) for name, data in stored.items()}


@pytest.mark.parametrize("release", RELEASES)
def test_pickles_and_saved_models_give_their_answers(release, tmp_path):
    stored = stored_by(RELEASES[release], tmp_path)
    assert stored.pop("x11").to_frame().shape == (150, 7)
    assert len(stored) == 32
    for name, (estimator, method, argument, answer) in stored.items():
        again = pickle.loads(pickle.dumps(estimator))
        for one in (estimator, again):
            assert_allclose(getattr(one, method)(argument), answer, 1e-9, 1e-12, err_msg=name)
        assert repr(clone(estimator))
        if (path := tmp_path / f"{name}.npz").exists():
            assert_allclose(ss.load_model(path).predict_proba(argument), answer, atol=1e-6)

    adjuster, _, parts, _ = stored["adjuster"]
    with pytest.raises(ValueError, match="fit it again"):
        adjuster.factors(parts.index)
    assert adjuster.fit(parts).factors(parts.index).shape == parts.shape
