//! `weight export` and `completions`. The listings in the docs are checked by `python/tests/test_matlab.py`.

use tempfile::TempDir;

use crate::support::{column, fails, pivforce, succeeds};

const CASE: &str = r#"[data]
files = "field.csv"
[fluid]
density = 1000
viscosity = 0.5
[method]
form = "mean"
blind_margin = 0
outlier_test = false
[[body]]
circle = { center = [0, 0], diameter = 0.5 }
pivot = [0.3, -0.2]
"#;

/// A stream with a swirl beside the body, which gives every term something to sum.
fn velocity(x: f64, y: f64) -> [f64; 2] {
    let swirl = (-4.0 * ((x - 0.6).powi(2) + (y - 0.2).powi(2))).exp();
    [0.1 - swirl * (y - 0.2), swirl * (x - 0.6)]
}

fn case() -> TempDir {
    let (folder, mut field) = (TempDir::new().unwrap(), String::from("x [m],y [m],u [m/s],v [m/s]\n"));
    for node in 0..44 * 40 {
        let (x, y) = (0.05 * f64::from(node % 44) - 0.975, 0.05 * f64::from(node / 44) - 0.975);
        let [u, v] = velocity(x, y);
        field += &format!("{x},{y},{u},{v}\n");
    }
    std::fs::write(folder.path().join("field.csv"), field).unwrap();
    std::fs::write(folder.path().join("case.toml"), CASE).unwrap();
    folder
}

#[test]
fn the_exported_table_sums_to_the_loads_of_run() {
    let folder = case();
    succeeds(folder.path(), &["run", "case.toml"]);
    succeeds(folder.path(), &["weight", "export", "case.toml", "--out", "table.csv"]);
    let exported = |name: &str| column(&folder.path().join("table.csv"), name);
    let (x, y) = (exported("x"), exported("y"));
    for load in ["fx", "fy", "mz"] {
        let planes = ["u", "v", "uu", "uv", "vv"].map(|plane| exported(&format!("{load}_{plane}")));
        let of_node = |node: usize| {
            let [u, v] = velocity(x[node], y[node]);
            planes.iter().zip([u, v, u * u, u * v, v * v]).map(|(plane, value)| plane[node] * value).sum::<f64>()
        };
        let sum: f64 = (0..x.len()).map(of_node).sum();
        let expected = column(&folder.path().join("results/forces.csv"), load)[0];
        assert!((sum / expected - 1.0).abs() < 1e-4, "{load}: {sum} against {expected}");
    }
}

#[test]
fn an_export_that_cannot_be_right_is_refused() {
    let folder = case();
    let refuses = |rest: &[&str], phrase| {
        fails(folder.path(), &[&["weight", "export", "case.toml"], rest].concat(), &[phrase, "try:"]);
    };
    refuses(&["--out", "table.xlsx"], ".mat, .npz or .csv");
    refuses(&["--out", "field.csv"], "overwrite the case, or a file that it reads");
    refuses(&["--body", "wing"], "no body is called");
    std::fs::write(folder.path().join("motion.csv"), "t,x,y,angle_deg\n0,0,0,0\n1,0.1,0,0\n").unwrap();
    let moving = CASE.replace("[fluid]", "frame_interval = 0.1\n[fluid]") + "motion = \"motion.csv\"";
    std::fs::write(folder.path().join("case.toml"), moving).unwrap();
    refuses(&[], "a body moves");
    assert!(!folder.path().join("coefficients.mat").exists());
}

#[test]
fn completions_know_the_commands_and_options() {
    let folder = TempDir::new().unwrap();
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = succeeds(folder.path(), &["completions", shell]);
        assert!(["inspect", "export", "json"].iter().all(|word| script.contains(word)), "{shell}");
    }
    assert_eq!(pivforce(folder.path(), &["completions", "dos"]).status.code(), Some(2));
}
