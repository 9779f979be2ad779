import inspect
import pickle
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa  # type: ignore[import-untyped]
import pytest
from conftest import cc, command, comparable, parsed
from sklearn.datasets import load_iris
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, parametrize_with_checks

import totc

QUICK = 2000
# scikit-learn's checks fit about a hundred times.
SMALL = [totc.CLGPClassifier(QUICK, islands=1), totc.CLGPRegressor(QUICK, islands=1)]


@pytest.fixture
def frame() -> Any:
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"size": random.integers(0, 1000, 200) / 10, "colour": random.choice(["red", "blue"], 200)})
    frame["region"] = np.where((frame["size"] > 50) & (frame["colour"] == "red"), "EU", "US")
    return frame


def unmet(_: Any) -> dict[str, str]:
    return {"check_sample_weight_equivalence_on_dense_data": "as in a random forest, repeated rows are drawn otherwise"}


@parametrize_with_checks(SMALL, expected_failed_checks=unmet)  # type: ignore[untyped-decorator]
@pytest.mark.filterwarnings("ignore::totc.Note")
def test_scikit_learns_checks(estimator: Any, check: Any) -> None:
    check(estimator)


@pytest.mark.parametrize("estimator", SMALL)
def test_column_names_are_checked(estimator: Any) -> None:
    check_dataframe_column_names_consistency(type(estimator).__name__, estimator)


def test_a_fit_is_the_command_lines_and_so_is_its_file(frame: Any) -> None:
    frame.to_csv("table.csv", index=False)
    wanted = parsed(command("fit", "table.csv", "--evaluations", QUICK, "--seed", 1, "--json").stdout)
    for table in [frame, "table.csv", frame.to_dict("list")]:
        model = totc.fit(table, evaluations=QUICK, seed=1)
        assert [comparable(model.to_dict())] == wanted
    assert model.to_dict().keys() <= {*inspect.get_annotations(totc.Fit), *inspect.get_annotations(totc.Model)}
    model.save("model.clgp")
    assert command("predict", "model.clgp", "table.csv").stdout.split() == model.predict(frame).tolist()
    assert totc.Model.load("model.clgp").words == pickle.loads(pickle.dumps(model)).words == model.words
    assert model.pick(1).instructions <= 1
    assert model.probabilities(frame).sum(axis=1) == pytest.approx(1)


def test_estimators_work_in_pipelines_and_parallel_searches() -> None:
    X, y = load_iris(return_X_y=True)
    pipeline = make_pipeline(StandardScaler(), totc.CLGPClassifier(QUICK, random_state=1))
    assert cross_val_score(pipeline, X, y, cv=3).mean() > 0.85
    search = GridSearchCV(totc.CLGPRegressor(QUICK, random_state=1), {"max_words": [1, 32]}, n_jobs=2, cv=2)
    assert search.fit(X[:, :3], X[:, :3] @ [3, -2, 1]).best_params_ == {"max_words": 32}


def test_a_frame_needs_no_preparing(frame: Any) -> None:
    frame.loc[3, "size"], frame.loc[4, "colour"] = None, None
    X = frame[["size", "colour"]].assign(y=pd.Categorical([7, 1, 4, 9] * 50), flag=pd.array([True, None] * 100))
    classifier = totc.CLGPClassifier(QUICK, random_state=1).fit(X, frame["region"])
    assert classifier.model_.inputs[:3] == ["size", "colour", "y"]
    with pytest.warns(totc.Note, match="no value"):
        assert pickle.loads(pickle.dumps(classifier)).score(X, frame["region"]) > 0.95
    with pytest.warns(totc.Note, match="no code for"):
        classifier.predict(X[:1].assign(colour="green"))
    with pytest.raises(totc.Error, match="`green` in column `colour` is a category that the model has not seen"):
        classifier.set_params(unseen="refuse").predict(X[:1].assign(colour="green"))


@pytest.mark.parametrize("labels", [["NA", "", "1", "1.0"], [10, 2, -1, 33], [2**60, 2**60 + 1], [True, False]])
def test_labels_come_back_as_they_were(labels: list[Any]) -> None:
    X, y = np.repeat(np.arange(len(labels)), 10)[:, None], np.repeat(labels, 10)
    classifier = totc.CLGPClassifier(QUICK, random_state=1).fit(X, y)
    assert classifier.predict(X).tolist() == y.tolist()
    assert classifier.classes_[classifier.predict_proba(X).argmax(axis=1)].tolist() == y.tolist()


def test_weights_move_the_answer() -> None:
    X, y = np.repeat([[0], [1]], 40, axis=0), np.array([0] * 75 + [1] * 5)
    plain = totc.CLGPClassifier(QUICK, islands=1, n_jobs=-2, random_state=1)
    assert plain.fit(X, y).predict([[0], [1]]).tolist() == [0, 0]
    assert plain.fit(X, y, sample_weight=1 + 20 * y).predict([[0], [1]]).tolist() == [0, 1]
    assert plain.set_params(class_weight="balanced").fit(X, y).predict([[0], [1]]).tolist() == [0, 1]
    model = totc.fit({"x": X[:, 0], "y": y == 1}, class_weight={True: 20}, rounds=1, seed=1)
    assert model.predict({"x": [0, 1]}).tolist() == ["0", "1"]
    regressor = totc.CLGPRegressor(QUICK, islands=1, random_state=1).fit(X, y, sample_weight=1 + 6 * y)
    assert regressor.predict([[1]]) == pytest.approx(0.5, abs=0.02)


GAPS = np.arange(30) % 3 == 0


@pytest.mark.parametrize(
    "cells",
    [
        np.ma.masked_array(np.arange(30), GAPS),
        [pd.NA if gap else at for at, gap in enumerate(GAPS)],
        pd.Series(np.arange(30), dtype="Int64").mask(GAPS),
        pd.Series(pd.date_range("2024-01-01", periods=30)).mask(GAPS),
        pa.array(np.arange(30), mask=GAPS),
    ],
)
def test_every_kind_of_gap_is_a_missing_value(cells: Any) -> None:
    model = totc.fit({"x": cells, "y": GAPS}, rounds=1, islands=1, seed=1)
    assert any("being missing says something" in note for note in model.notes)
    assert model.predict({"x": cells}).tolist() == [str(int(gap)) for gap in GAPS]


def test_long_integers_and_texts_that_spell_one_number_stay_apart() -> None:
    ids, versions = [2**60, 2**60 + 1, None] * 10, ["1.1", "1.10", "1.2"] * 10
    arrow = pa.table({"id": pa.array(ids).dictionary_encode(), "version": versions})
    frame = pd.DataFrame({"id": pd.Categorical(pd.array(ids, dtype="Int64")), "version": versions})
    for table in [arrow, frame, {"id": ids, "version": versions}]:
        assert totc.fit(table, task="classify", rounds=1, islands=1, seed=1).predict(table).tolist() == versions
    X = arrow.select(["id"])
    assert totc.CLGPClassifier(QUICK, islands=1).fit(X, versions).predict(X).tolist() == versions


def test_the_exported_c_predicts_the_same() -> None:
    X = np.random.default_rng(2).integers(-50, 50, (100, 2))
    regressor = totc.CLGPRegressor(QUICK, random_state=1).fit(X, 3 * X[:, 0] - X[:, 1])
    calls = "".join(f'printf("%.17g\\n", (double)line_values({a}, {b}));' for a, b in X)
    printed = cc(f"#define TOTC_VALUES\n#include <stdio.h>\n{regressor.to_c('line')}\nint main(void) {{ {calls} }}")
    assert list(map(float, printed)) == regressor.predict(X).tolist()
