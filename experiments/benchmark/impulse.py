"""Accuracy beside DPIVSoft's impulse method, which may choose its settings with the truth in hand."""

import itertools
import json
from collections.abc import Iterator

import numpy as np
from bench import Array, Bench, errors, table
from dpivsoft.Postprocessing import ImpulseMethod, vorticity


def smoothed(values: Array, step: float, cutoff: float | None) -> Array:
    """pivforce's filter: the penalised smoother whose gain is 1/(1 + (f/cutoff)⁸)."""
    if cutoff is None:
        return values
    # The two values at each end come from differences of low order, and would spoil their neighbours.
    trust = np.ones(len(values))
    trust[:2] = trust[-2:] = 0
    bends = np.diff(np.eye(len(values)), 4, axis=0) / (2 * np.sin(np.pi * cutoff * step)) ** 4
    return np.linalg.lstsq(np.vstack([np.diag(trust), bends]), np.r_[trust * values, np.zeros(len(bends))])[0]


def impulse_forces(x: Array, y: Array, u: Array, v: Array, step: float) -> Iterator[Array]:
    """The force for each control volume and each way to the vorticity, with d = U = ρ = 1 and Re = 100."""
    mesh, times = np.meshgrid(x, y), step * np.arange(len(u))
    for method, rim in (("centered", 1), ("circulation", 1), ("leastsq", 2), ("richardson", 2)):
        omega = np.stack([vorticity(*mesh, *frame, method)[2] for frame in zip(u, v, strict=True)], axis=-1)
        inner = np.s_[rim:-rim, rim:-rim]
        fields = [*(side[inner] for side in mesh), *(np.moveaxis(part, 0, -1)[inner] for part in (u, v)), omega]
        for front, back, side in itertools.product((0.8, 1.2, 2), (0.8, 1.1, 1.5, 2, 3), (0.8, 1.2, 1.6, 3)):
            box = np.ix_(np.abs(y[rim:-rim]) < side, (x[rim:-rim] > -front) & (x[rim:-rim] < back))
            yield np.sum(ImpulseMethod(*(field[box] for field in fields), 1.0, np.pi / 4, 0.01, times), axis=0)


def compare(bench: Bench, fields: list[Array], step: float, truth: Array, unit: float) -> list[str]:
    """The errors of the latest run, whose forces are in `unit`, and DPIVSoft's least, as it is and smoothed."""
    body = json.loads((bench.folder / "results/summary.json").read_text())["bodies"][0]
    cutoffs = [body[load]["cutoff_frequency"] for load in ("fx", "fy")]
    x, y, u, v = fields
    plain = list(impulse_forces(x, y, u, v, step))
    choices = (cutoffs, cutoffs[:1] * 2, cutoffs[1:] * 2)
    smooth = [
        np.stack([smoothed(force[:, k], step, at[k]) for k in (0, 1)], axis=1) for force in plain for at in choices
    ]
    found = [[bench.forces() / unit], plain, smooth]
    best = [min((errors(force, truth) for force in forces), key=lambda pair: pair[1]) for forces in found]
    return [f"{largest:.3f} ({rms:.3f})" for largest, rms in best]


def accuracy(bench: Bench) -> None:
    rows = []
    for cells, noise in ((64, 0.0), (128, 0.0), (128, 0.02)):
        wake, random = bench.wake(cells), np.random.default_rng(0)
        u, v = (np.tile(part, (2, 1, 1)) for part in (wake.u, wake.v))
        u, v = (part + noise * random.standard_normal(part.shape) * (part != 0) for part in (u, v))
        np.savez(bench.folder / "wake.npz", x=wake.x, y=wake.x, u=u, v=v)
        bench.run(bench.case("wake.npz", wake.step))
        found = compare(bench, [wake.x, wake.x, u, v], wake.step, np.tile(wake.loads, (2, 1)), 1.0)
        rows.append([f"The wake on {cells}², {100 * noise:.0f} % noise", *found])

    bench.launch("pivforce", "demo", "demo")
    bench.run("demo/case.toml")
    files = sorted((bench.folder / "demo/frames").iterdir(), key=lambda file: int(file.stem.split("_")[1]))
    frames = np.stack([np.loadtxt(file)[:, :4] for file in files]) / 10
    x, y = np.unique(frames[0, :, 0]), np.unique(frames[0, :, 1])
    grid = frames[:, np.lexsort((frames[0, :, 0], frames[0, :, 1]))].reshape(-1, len(y), len(x), 4)
    # The method needs the body's own velocity inside it.
    u, v = (np.nan_to_num(grid[..., k]) * (np.hypot(*np.meshgrid(x, y)) > 0.5) for k in (2, 3))
    truth = np.loadtxt(bench.folder / "demo/truth.csv", delimiter=",", skiprows=1)[:, 1:] / 1e-3
    rows.append(["Measured by OpenPIV (the demo)", *compare(bench, [x, y, u, v], 0.1, truth, 1e-3)])
    table("Largest (and rms) error in %", ["fields", "pivforce", "DPIVSoft", "DPIVSoft, smoothed"], rows)
