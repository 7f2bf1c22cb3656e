import numpy as np
import pandas as pd
import pytest
from conftest import Flow, command

from pivforce import Study


def test_a_noise_study_is_the_command_s(flow, tmp_path):
    case = flow.save(tmp_path)
    options = {
        "seed": 5,
        "seeds": 2,
        "overlap": 0.5,
        "outliers": 0.01,
        "outlier_size": 3,
        "lost": 0.02,
        "blind_margin": 3,
    }
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    command("study", "noise", case, "--noise=0.01,0.03", "--window-averaging", *flags, "--out", tmp_path / "command")
    findings = Study(flow.case(), window_averaging=True, **options).noise([0.01, 0.03])
    findings.write(tmp_path / "python")
    assert (tmp_path / "python/noise.csv").read_text() == (tmp_path / "command/noise.csv").read_text()
    table = pd.read_csv(tmp_path / "command/noise.csv").drop(columns="against")
    pd.testing.assert_frame_equal(pd.DataFrame(findings), table, rtol=1e-3, check_dtype=False)
    assert "unspoiled" in findings.against


def test_the_error_on_the_wake_falls_with_the_spacing():
    drag = pd.DataFrame(Study(forms=["acceleration"]).resolution([24, 32])).query("load == 'fx'")
    assert list(drag.nx) == [24, 32]
    assert drag.rms_error.iloc[1] < drag.rms_error.iloc[0]


def test_an_optimised_weight_serves_a_run_and_a_study():
    flow = Flow(frames=36)
    truth = np.column_stack([flow.t, flow.fx, flow.fy])
    case = flow.case(flow.series(extra={"ax": flow.ax, "ay": flow.ay}), loads=truth)
    best = Study(case, seeds=3).optimize(noise=0.05)
    assert "unseen frames" in best.report
    assert flow.error(case.run(weight=best.weight)) < 0.05
    findings = Study(case, weights=["least-variance", best.weight], seed=50, seeds=3).noise([0.05])
    errors = pd.DataFrame(findings).query("load == 'fy'").set_index("weight").rms_error
    assert errors["stored-1"] < errors["least-variance"]


def test_bad_studies_are_refused(flow):
    for wrong, kind, phrase in [
        (lambda: Study(weights="paper"), TypeError, "brackets"),
        (lambda: Study(weights=["best"]), ValueError, "no design"),
        (lambda: Study(forms=["fast"]), ValueError, "not known"),
        (lambda: Study(body="wing"), ValueError, "one body"),
        (lambda: Study(flow.case(), body="wing"), ValueError, "no body is called"),
        (lambda: Study().noise([5]), ValueError, "0.05 is 5 %"),
        (lambda: Study().resolution([]), ValueError, "no rows"),
    ]:
        with pytest.raises(kind, match=phrase):
            wrong()
