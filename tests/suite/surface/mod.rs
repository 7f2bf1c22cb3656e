//! `surface` against the wall stress of an independent solver.

use std::path::Path;

use tempfile::TempDir;

use crate::support::{column, pivforce, shared, succeeds};

/// `wall.csv` has a point at every fifth degree.
const ANGLES: usize = 72;

/// A scratch folder whose `case.toml` is the reference case at `path`, with `rest` at its end.
fn scratch(path: &Path, rest: &str) -> TempDir {
    let (folder, text) = (TempDir::new().unwrap(), std::fs::read_to_string(path).unwrap());
    let source = path.parent().unwrap().canonicalize().unwrap().to_string_lossy().replace('\\', "/");
    let text = text.replace("files = \"", &format!("files = \"{source}/"));
    std::fs::write(folder.path().join("case.toml"), format!("{text}\n{rest}")).unwrap();
    folder
}

/// For the pressure and the shear in `table`: the largest error over the true range, and the share of the values within
/// two sigma. The flow's ρU² is `stress`.
fn scores(table: &Path, truth: &Path, stress: f64) -> [[f64; 2]; 2] {
    let (times, true_times) = (column(table, "t"), column(truth, "t"));
    let stride = times.iter().take_while(|time| **time == times[0]).count() / ANGLES;
    ["pressure", "shear"].map(|name| {
        let (values, sigmas) = (column(table, name), column(table, &format!("{name}_sigma")));
        let (mut largest, mut covered, mut range) = (0.0_f64, 0.0, [f64::MAX, f64::MIN]);
        for (round, time) in column(truth, name).chunks(ANGLES).zip(true_times.iter().step_by(ANGLES)) {
            let first = times.iter().position(|own| (own - time).abs() < 1e-6).unwrap();
            let level = if name == "pressure" { round.iter().sum::<f64>() / ANGLES as f64 } else { 0.0 };
            for (angle, value) in round.iter().enumerate() {
                let (row, expected) = (first + stride * angle, stress * (value - level));
                let error = (values[row] - expected).abs();
                largest = largest.max(error);
                covered += f64::from(error <= 2.0 * sigmas[row]);
                range = [range[0].min(expected), range[1].max(expected)];
            }
        }
        [largest / (range[1] - range[0]), covered / true_times.len() as f64]
    })
}

/// Runs `surface` on a reference case, and returns its folder, its scores and its warnings.
fn measure(case: &str, method: &str, stress: f64) -> Option<(TempDir, [[f64; 2]; 2], String)> {
    let flows = shared("reference-flows")?;
    let folder = scratch(&flows.join(case), method);
    let output = pivforce(folder.path(), &["surface", "case.toml"]);
    let warnings = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{warnings}");
    let scores = scores(&folder.path().join("results/surface.csv"), &flows.join("cylinder-wall/wall.csv"), stress);
    println!("{case} {method:?}: {scores:.4?}");
    Some((folder, scores, warnings))
}

#[test]
fn a_resolved_wall_is_within_one_percent_and_integrates_to_the_force_of_run() {
    for form in ["acceleration", "velocity"] {
        let method = format!("[method]\nform = '{form}'");
        let Some((folder, scores, warnings)) = measure("cylinder-wall/case.toml", &method, 1.0) else { return };
        assert!(scores.iter().all(|[largest, covered]| *largest < 0.01 && *covered > 0.9), "{scores:?}");
        assert_eq!(warnings, "");

        succeeds(folder.path(), &["run", "case.toml"]);
        let read = |file: &str, name| column(&folder.path().join("results").join(file), name);
        let [s, x, y, pressure, shear] = ["s", "x", "y", "pressure", "shear"].map(|name| read("surface.csv", name));
        let [fx, fy] = ["fx", "fy"].map(|name| read("forces.csv", name));
        let points = s.len() / fx.len();
        let miss = |frame: usize| {
            // The radius is ½, so the normal is twice the position.
            let sum =
                |of: &dyn Fn(usize) -> f64| 2.0 * s[1] * (frame * points..(frame + 1) * points).map(of).sum::<f64>();
            let drag = sum(&|k| -pressure[k] * x[k] - shear[k] * y[k]);
            let lift = sum(&|k| -pressure[k] * y[k] + shear[k] * x[k]);
            (drag - fx[frame]).hypot(lift - fy[frame]) / fx[frame].hypot(fy[frame])
        };
        let largest = (0..fx.len()).map(miss).fold(0.0, f64::max);
        println!("against run: {largest:.4}");
        assert!(largest < 0.01, "{form}: {largest}");
    }
}

#[test]
fn error_bars_cover_coarse_blind_and_measured_data() {
    for (case, stress, warning) in [
        ("cylinder-64/acceleration.toml", 1.0, ""),
        ("cylinder-64/velocity.toml", 1.0, ""),
        ("cylinder-64/blind.toml", 1.0, "the shear is not measured"),
        ("cylinder-openpiv/case.toml", 0.1, "Few vectors lie within the boundary layer"),
    ] {
        let Some((_, scores, warnings)) = measure(case, "", stress) else { return };
        assert!(scores.iter().all(|[_, covered]| *covered > 0.95), "{case}: {scores:?}");
        assert!(warnings.contains(warning) && warnings.is_empty() == warning.is_empty(), "{case}: {warnings}");
    }
}

#[test]
fn each_of_several_bodies_gets_a_table_and_a_figure() {
    let (folder, mut field) = (TempDir::new().unwrap(), String::from("x [m],y [m],u [m/s],v [m/s],ax,ay\n"));
    // Fluid at rest between walls whose frame accelerates has a pressure that falls evenly along x.
    for node in 0..90 * 50 {
        let (x, y) = (0.05 * f64::from(node % 90) - 2.225, 0.05 * f64::from(node / 90) - 1.225);
        field += &format!("{x},{y},1e-6,0,2,0\n");
    }
    let case = "[data]\nfiles = 'field.csv'\n[fluid]\ndensity = 3\nviscosity = 1e-3\n[method]\nblind_margin = 0\n\
                [[body]]\nname = 'left'\ncircle = { center = [-1, 0], diameter = 1 }\n\
                [[body]]\nname = 'right'\ncircle = { center = [1, 0], diameter = 0.8 }\n";
    std::fs::write(folder.path().join("field.csv"), field).unwrap();
    std::fs::write(folder.path().join("case.toml"), case).unwrap();
    succeeds(folder.path(), &["surface", "case.toml", "--out", "walls"]);
    for (name, centre) in [("left", -1.0), ("right", 1.0)] {
        let table = folder.path().join(format!("walls/surface-{name}.csv"));
        assert!(std::fs::read_to_string(&table).unwrap().starts_with("t,s,x,y,pressure,shear,"));
        for (x, pressure) in column(&table, "x").into_iter().zip(column(&table, "pressure")) {
            assert!((pressure + 6.0 * (x - centre)).abs() < 0.05, "{name}: {pressure} Pa at x = {x}");
        }
        assert!(table.with_extension("png").is_file());
    }
}
