//! Weight files of every released version must open, and mean what they meant. The fixtures never change.

use pivforce::flows::CylinderWake;
use pivforce::{Grid, Method, Weight, estimate};

#[test]
fn a_weight_of_version_1_opens_whole_and_gives_the_loads() {
    let (text, wake) = (include_str!("../../fixtures/weights/version-1.json"), CylinderWake::built_in());
    let weight = Weight::from_json(text).unwrap();
    let parsed = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    assert_eq!(parsed(&weight.to_json()), parsed(text));

    let series = wake.sample(Grid::tiling([72, 64], [-2.0; 2], [2.0; 2]).unwrap(), &[1.0]).unwrap();
    let found = estimate(&series, wake.fluid(), &[wake.body()], &Method::default().weight(weight)).unwrap();
    let loads = &found.bodies()[0];
    for (load, truth) in [loads.fx(), loads.fy(), loads.mz()].into_iter().zip(wake.loads(1.0)) {
        assert!((load.values()[0] - truth).abs() < 1e-3, "{} for {truth}", load.values()[0]);
    }
}
