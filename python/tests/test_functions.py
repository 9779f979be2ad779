import math
import pickle
from pathlib import Path

import pytest

import totc


def test_a_specification_is_proved_and_priced() -> None:
    fit = totc.fit(spec="x / 10", ranges={"x": (0, 4095)}, cpu="cortex-m0", rounds=1, islands=2, seed=1)
    assert (fit.proved, fit.evidence, fit.max_error, fit.ranges) == (True, "run", 0, {"x": [0, 4095]})
    assert fit.bytes is not None
    assert fit.bytes <= 12
    assert fit.predict({"x": [9, 10, 4095]}).tolist() == [0, 1, 409]
    assert "uint32_t tenth(uint32_t in_x);" in fit.to_c_header("tenth")


def test_a_bound_holds_and_survives_saving(tmp_path: Path) -> None:
    xs = list(range(50, 800))
    table = {"x": xs, "y": [math.sqrt(x) for x in xs]}
    fit = totc.fit(table, max_error=0.02, cpu="rv32im", clamp=True, rounds=3, seed=1)
    fit.save(tmp_path / "m.clgp")
    for model in [fit, totc.Model.load(tmp_path / "m.clgp"), pickle.loads(pickle.dumps(fit))]:
        assert abs(model.predict(table) - table["y"]).max() <= 0.02
        assert model.predict({"x": [-5, 900]}).tolist() == model.predict({"x": [50, 799]}).tolist()
    assert (fit.pick_within(0.08).bytes or 0) < (fit.bytes or 0)


def test_a_table_or_a_specification_is_needed() -> None:
    with pytest.raises(totc.UsageError, match="either a table or a spec"):
        totc.fit()
    with pytest.raises(totc.UsageError, match="cortex-m0"):
        totc.fit(spec="x", cpu="cortex-m00")  # type: ignore[arg-type]
