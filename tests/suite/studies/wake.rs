//! The built-in wake against the flow of another solver.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use pivforce::flows::CylinderWake;

use crate::support::{column, shared};

const CELLS: usize = 128;

/// One frame of the single-precision array `name` in an `.npz` file.
fn plane(file: &Path, name: &str, frame: usize) -> Vec<f64> {
    let (mut archive, mut bytes) = (zip::ZipArchive::new(File::open(file).unwrap()).unwrap(), Vec::new());
    archive.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
    let values = bytes[10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]))..].as_chunks().0;
    values[frame * CELLS * CELLS..][..CELLS * CELLS].iter().map(|value| f32::from_le_bytes(*value).into()).collect()
}

/// That solver's boundary is 60 diameters away, which speeds its stream and its shedding by half a percent.
#[test]
fn near_the_body_the_wake_agrees_with_another_solvers() {
    let Some(folder) = shared("reference-flows/cylinder-128") else { return };
    let [times, lift] = ["t", "fy"].map(|name| column(&folder.join("truth.csv"), name));
    let frame = (1..lift.len() - 1).find(|&k| lift[k] > lift[k - 1].max(lift[k + 1])).unwrap();
    let [before, here, after] = [frame - 1, frame, frame + 1].map(|k| lift[k]);
    let past_peak = (times[1] - times[0]) * (before - after) / (2.0 * (2.0 * here - before - after));

    let wake = CylinderWake::built_in();
    let (field, [u, v]) =
        (wake.field(past_peak), ["u", "v"].map(|name| plane(&folder.join("fields.npz"), name, frame)));
    let apart = |node: usize| {
        let point = [node % CELLS, node / CELLS].map(|index| 6.0 * (index as f64 + 0.5) / CELLS as f64 - 3.0);
        field(point).map(|state| (state.velocity[0] - u[node]).hypot(state.velocity[1] - v[node]))
    };
    let apart: Vec<f64> = (0..CELLS * CELLS).filter_map(apart).collect();
    let rms = (apart.iter().map(|by| by * by).sum::<f64>() / apart.len() as f64).sqrt();
    let most = apart.iter().copied().fold(0.0, f64::max);
    assert!(rms < 0.005 && most < 0.01, "rms {rms}, largest {most}");
}
