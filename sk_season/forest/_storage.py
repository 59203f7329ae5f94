"""Save and load trained pipelines as arrays and JSON, with no pickle."""

import json
import os
import zipfile
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils.validation import check_is_fitted

import sk_season
from sk_season._files import draft_of
from sk_season._validation import check_choice
from sk_season.forest._calibration import Calibration
from sk_season.forest._classifiers import StoredForest
from sk_season.forest._trees import Trees
from sk_season.transformers._base import SeriesTransformer
from sk_season.transformers._union import SeriesUnion

FORMAT_VERSION = 1
PRETRAINED = Path(__file__).with_name("pretrained")

Arrays = dict[str, NDArray[Any]]


def save_model(model: Any, path: str | os.PathLike[str]) -> None:
    """Save a trained pipeline in a file that every later version of sk-season can open.

    The file is a NumPy ``.npz`` of plain arrays and JSON, so loading it runs no stored code.

    Parameters
    ----------
    model : Pipeline or search
        A fitted pipeline of two steps: sk-season's transformers, alone or in a ``FeatureUnion``,
        and a random forest. Of a fitted ``GridSearchCV``, the best pipeline is saved.
    path : str or path
        The file to write, under exactly this name. A failed save leaves any old file as it was.
    """
    features, forest = _two_steps(getattr(model, "best_estimator_", model))
    members = _members(features)
    if not isinstance(forest, StoredForest):
        forest = freeze(forest, _union(members).get_feature_names_out())
    header = {
        "format_version": FORMAT_VERSION,
        "written_by": sk_season.__version__,
        "transformers": [_describe(name, member) for name, member in members],
        "classes": forest.classes_.tolist(),
        "features": forest.feature_names_in_.tolist(),
        "importances": forest.feature_importances_.tolist(),
        "recipe": forest.recipe_,
    }
    arrays = {"header": np.frombuffer(json.dumps(header, default=_plain).encode(), np.uint8)}
    arrays |= _prefixed("trees", forest._trees.arrays)
    if forest._calibration:
        arrays |= _prefixed("calibration", forest._calibration.arrays)
    _write_whole(Path(path).expanduser(), arrays)


def freeze(forest: Any, names: Any, **recipe: Any) -> StoredForest:
    """The array form of a fitted scikit-learn forest."""
    if len(names) != forest.n_features_in_:
        raise ValueError(
            f"The transformers give {len(names)} features, but the forest was trained on "
            f"{forest.n_features_in_}. Fit the pipeline again."
        )
    settings = {
        name: value if isinstance(value, str | int | float | None) else str(value)
        for name, value in forest.get_params().items()
    }
    trees = Trees.from_estimators(forest.estimators_)
    recipe = {**recipe, "forest": settings}
    return StoredForest._of(trees, forest.classes_, names, forest.feature_importances_, recipe)


def _two_steps(model: Any) -> tuple[Any, Any]:
    forests = (StoredForest, RandomForestClassifier, ExtraTreesClassifier)
    if not (isinstance(model, Pipeline) and len(model) == 2 and isinstance(model[1], forests)):
        raise TypeError(
            "save_model takes a fitted Pipeline of features and then a random forest, as "
            f"make_seasonality_pipeline gives; got {model!r}."
        )
    check_is_fitted(model[1], "classes_")
    if getattr(model[1], "n_outputs_", 1) > 1:
        raise ValueError("save_model takes a forest with one label per series.")
    return model[0], model[1]


def _members(features: Any) -> list[tuple[str, Any]]:
    if not isinstance(features, FeatureUnion):
        members = [(type(features).__name__.lower(), features)]
    elif features.transformer_weights:
        raise ValueError("transformer_weights cannot be saved, and do not help a forest.")
    else:
        members = [(name, member) for name, member in features.transformer_list if member != "drop"]
    for name, member in members:
        if type(member) is not _transformer_class(type(member).__name__):
            raise TypeError(
                f"Only sk-season's own transformers can be saved as arrays; {name!r} is "
                f"{member!r}. Remove it, or store this pipeline with joblib."
            )
    return members


def _transformer_class(name: str) -> type[SeriesTransformer] | None:
    found = getattr(sk_season, name) if name in sk_season.__all__ else None
    return found if isinstance(found, type) and issubclass(found, SeriesTransformer) else None


def _describe(name: str, member: SeriesTransformer) -> dict[str, Any]:
    return {"name": name, "class": type(member).__name__, "parameters": member.get_params()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray | range):
        return np.asarray(value).tolist()
    raise TypeError(f"{value!r} cannot be saved: parameters and labels must be numbers or text.")


def _prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def _under(prefix: str, arrays: Arrays) -> Arrays:
    found = (name for name in arrays if name.startswith(f"{prefix}."))
    return {name.removeprefix(f"{prefix}."): arrays[name] for name in found}


def _write_whole(path: Path, arrays: dict[str, Any]) -> None:
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {str(path)!r}: its folder does not exist.")
    with draft_of(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_model(path: str | os.PathLike[str]) -> Pipeline:
    """Load a pipeline that `save_model` wrote.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    Pipeline
        ``"features"``, then ``"forest"``, ready to predict. ``fit`` and ``clone`` leave the forest
        as it is. It has ``classes_``, ``feature_names_in_``, ``feature_importances_`` and
        ``recipe_``.
    """
    return _pipeline(*_read(Path(path).expanduser()))


def load_pretrained(name: str = "default") -> Pipeline:
    """Load one of the two shipped classifiers of raw series.

    Parameters
    ----------
    name : {"default", "paper"}, default="default"
        "default" is the model behind `detect`, with the classes "negative", "none" and "seasonal".
        "paper" reproduces Cornwall and Chen (2019) and predicts 0 or 1. It knows only monthly and
        quarterly random walks as non-seasonal, and calls many other processes seasonal.

    Returns
    -------
    Pipeline
        As `load_model` gives.

    Examples
    --------
    >>> from sk_season import as_panel, load_pretrained
    >>> load_pretrained().predict(as_panel([1, 5, 2, 9] * 6, period=4))
    array(['seasonal'], dtype='<U8')
    """
    check_choice("name", name, ("default", "paper"))
    return _pipeline(*_read_pretrained(name))


@cache
def _read_pretrained(name: str) -> tuple[dict[str, Any], Trees, Calibration | None]:
    return _read(PRETRAINED / f"{name}.npz")


def _read(path: Path) -> tuple[dict[str, Any], Trees, Calibration | None]:
    with path.open("rb") as file:
        try:
            if not zipfile.is_zipfile(file):
                raise ValueError("it is not a whole .npz archive")
            file.seek(0)
            with np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)
            header = json.loads(arrays["header"].tobytes())
            if (version := header["format_version"]) > FORMAT_VERSION:
                raise ValueError(f"it has format version {version}, so upgrade sk-season")
            calibration = _under("calibration", arrays)
            trees = Trees(_under("trees", arrays))
            return header, trees, Calibration(calibration) if calibration else None
        except (KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"Cannot load {str(path)!r} as a saved model: {cause}.") from error


def _union(members: list[tuple[str, Any]]) -> SeriesUnion:
    """Columns keep their plain names, unless two members give the same one."""
    columns = [column for _, member in members for column in member.get_feature_names_out()]
    return SeriesUnion(members, verbose_feature_names_out=len(set(columns)) < len(columns))


def _pipeline(header: dict[str, Any], trees: Trees, calibration: Calibration | None) -> Pipeline:
    members = []
    for member in header["transformers"]:
        kind = _transformer_class(member["class"])
        if kind is None:
            raise ValueError(f"The model needs {member['class']!r}, so upgrade sk-season.")
        parameters: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in member["parameters"].items()
        }
        members.append((member["name"], kind(**parameters)))
    union = _union(members)
    if (names := union.get_feature_names_out().tolist()) != header["features"]:
        raise ValueError(
            f"The model's features are not what its transformers give: it was trained on "
            f"{header['features']}, and they give {names}."
        )
    classes, importances = np.array(header["classes"]), np.array(header["importances"])
    forest = StoredForest._of(trees, classes, header["features"], importances, header["recipe"])
    forest._calibration = calibration
    return Pipeline([("features", union), ("forest", forest)])
