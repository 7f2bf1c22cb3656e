use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tempfile::TempDir;

use super::*;
use crate::body::distance;
use crate::field::Point;

/// Data in pixels of 0.5 mm with y down, and tables beside it.
fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    let (axis, flow) = ([0.0, 100.0, 200.0], [1.0; 18]);
    let arrays: [(&str, &[usize], &[f64]); 5] = [
        ("x", &[3], &axis),
        ("y", &[3], &axis),
        ("t", &[2], &[0.0, 1.0]),
        ("u", &[2, 3, 3], &flow),
        ("v", &[2, 3, 3], &flow),
    ];
    std::fs::write(folder.path().join("f.npz"), formats::write_npz(&arrays).unwrap()).unwrap();
    for (name, text) in [
        ("selig.dat", "A WEDGE\n1.0 0.0\n0.3 0.2\n0.0 0.0\n0.5 0.0\n"),
        ("motion.csv", "Time [ms];X [mm];Y;Angle (rad)\n0;0;0;0\n1000;3,0;8;1,5707963268\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

const HEAD: &str = "[data]\nfiles = \"f.npz\"\nlength_unit = \"px\"\nvelocity_unit = \"px/frame\"\npixel_size = 5e-4\n\
                    pulse_separation = 0.01\ny_axis = \"down\"\n[fluid]\ndensity = 1000\nviscosity = 1e-3\n[[body]]\n";

fn open(folder: &TempDir, text: &str) -> Result<Case> {
    std::fs::write(folder.path().join("case.toml"), text).unwrap();
    Case::open(folder.path().join("case.toml"))
}

/// Checks the pivot of `body` at time 1, and that `corner` is on its wall. Both are in mm with y up.
fn assert_placed(body: &str, pivot: Point, corner: Point) {
    let state = open(&folder(), &format!("{HEAD}{body}")).unwrap().bodies()[0].state(1.0);
    assert!(distance(state.pivot.map(|x| 1e3 * x), pivot) < 1e-6, "{body}: {:?}", state.pivot);
    assert!(state.outline.distance(corner.map(|x| 1e-3 * x)).abs() < 1e-7, "{body}");
}

#[test]
fn shapes_are_placed_in_the_datas_axes_and_turned_as_the_flow_is_seen() {
    let (pivot, reach) = ([50.0, -30.0], |length: f64| [50.0 + length * 0.75_f64.sqrt(), -30.0 + length / 2.0]);
    assert_placed("ellipse = { center = [100, 60], axes = [40, 10], angle_deg = 30 }", pivot, reach(10.0));
    assert_placed("plate = { center = [100, 60], length = 40, thickness = 2, angle_deg = 30 }", pivot, reach(10.0));
    let naca = "naca = { digits = \"4412\", chord = 80, angle_deg = 30, ";
    assert_placed(&format!("{naca} quarter_chord = [100, 60] }}"), pivot, reach(30.0));
    assert_placed(&format!("{naca} leading_edge = [100, 60] }}"), reach(10.0), reach(40.0));
    assert_placed("outline = [[100, 60], [120, 60], [100, 90]]", [0.0; 2], [50.0, -45.0]);
    let selig = "outline = { file = \"selig.dat\", scale = 100, origin = [100, 60]";
    assert_placed(&format!("{selig} }}"), pivot, [65.0, -20.0]);
    assert_placed(&format!("{selig}, flip = true, angle_deg = 180 }}"), pivot, [35.0, -20.0]);
    let moving = "outline = [[100, 60], [120, 60], [100, 90]]\npivot = [100, 60]\nmotion = \"motion.csv\"";
    assert_placed(moving, [53.0, -34.0], [68.0, -34.0]);
}

#[test]
fn scales_are_in_the_datas_units() {
    let rest =
        "circle = { center = [0, 0], diameter = 1 }\n[reference]\nspeed = 2\nlength = 40\n[method]\nblind_margin = 4";
    let case = open(&folder(), &format!("{HEAD}{rest}")).unwrap();
    assert_eq!(case.method().blind_margin, Some(2e-3));
    assert!((case.method().reynolds.unwrap() - 0.1 * 0.02 / 1e-6).abs() < 1e-6);
}

#[test]
fn any_damage_to_a_case_gives_a_case_or_an_error_that_names_a_file() {
    let (folder, mut random) = (folder(), ChaCha8Rng::seed_from_u64(1));
    let whole = format!(
        "{HEAD}naca = {{ digits = \"2412\", chord = 80, leading_edge = [ 10 , 60 ], angle_deg = 3 }}\nmotion = \"motion.csv\"\n\
         [[shadow]]\noutline = {{ file = \"selig.dat\", scale = 3 }}\n[method]\nblind_margin = 1\ncutoff_frequency = 2\n"
    );
    let odd =
        ["", "nan", "inf", "-1", "0", "1e308", "1e-320", "true", "\"\"", "\"*\"", "[]", "{}", "é", "\n", "[[body]]\n"];
    let mut opened = 0;
    for _ in 0..1500 {
        let mut words: Vec<&str> = whole.split_inclusive([' ', '\n']).collect();
        let place = random.random_range(0..words.len());
        let replacement =
            odd.choose(&mut random).unwrap().to_string() + words[place].trim_start_matches(|c| !", \n".contains(c));
        words[place] = &replacement;
        match open(&folder, &words.concat()) {
            Ok(case) => opened += usize::from(case.bodies()[0].state(0.5).outline.area() > 0.0),
            Err(error) => assert!(error.path().is_some(), "{error}"),
        }
    }
    assert!((20..500).contains(&opened), "{opened}");
}
