//! ∂u/∂t at a node, as the slope of a polynomial fitted to the frames round an instant.

use std::f64::consts::TAU;

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use crate::numerics::statistics::median;

/// Frames on each side of an instant that give ∂u/∂t when it is not smoothed.
pub(crate) const TIME_REACH: usize = 2;
const DEGREE: usize = 2 * TIME_REACH;
/// The fit passes a wave by (1 + x) exp(−x), with x = ω²σ²/2. That is a half at this ωσ.
const HALVING: f64 = 1.832;
/// The widest fit, as σ over the frame interval. Seven times as many frames are held in memory.
const WIDEST: f64 = 5.0;

/// How the frames round an instant are weighed: by exp(−t²/2σ²).
pub(super) struct Rate {
    interval: f64,
    /// σ over the frame interval. Below about 0.7 the fit interpolates five frames.
    width: f64,
}

impl Rate {
    /// For frames at `times`, halving a wave at `cutoff_frequency`.
    pub fn new(times: &[f64], cutoff_frequency: Option<f64>) -> Self {
        let interval = median(times.windows(2).map(|pair| pair[1] - pair[0]));
        let width = cutoff_frequency.map_or(0.0, |frequency| HALVING / (TAU * frequency * interval));
        Self { interval, width: width.min(WIDEST) }
    }

    /// The frames needed on each side.
    pub fn reach(&self) -> usize {
        TIME_REACH.max((3.5 * self.width) as usize)
    }

    /// What to multiply the frames at `offsets` (s) from the instant by. A single frame gives NaN.
    pub fn weights(&self, offsets: &[f64]) -> Vec<f64> {
        let terms = offsets.len().min(DEGREE + 1);
        let smooths = self.reach() > TIME_REACH;
        let scale = self.interval * self.width.max(1.0);
        // A floor keeps the fit defined where the nearer frames are lost.
        let trust = |offset: f64| {
            if smooths { (-(offset / (self.width * self.interval)).powi(2) / 2.0).exp().max(1e-6) } else { 1.0 }
        };
        let powers = Mat::from_fn(offsets.len(), terms, |frame, power| (offsets[frame] / scale).powi(power as i32));
        let trusted = Mat::from_fn(terms, offsets.len(), |power, frame| trust(offsets[frame]) * powers[(frame, power)]);
        let fit =
            (&trusted * &powers).llt(Side::Lower).ok().filter(|_| terms > 1).map(|factors| factors.solve(&trusted));
        (0..offsets.len()).map(|frame| fit.as_ref().map_or(f64::NAN, |fit| fit[(1, frame)] / scale)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slope(rate: &Rate, offsets: &[f64], of: impl Fn(f64) -> f64) -> f64 {
        rate.weights(offsets).iter().zip(offsets).map(|(weight, offset)| weight * of(*offset)).sum()
    }

    #[test]
    fn a_quartic_is_differentiated_exactly_at_uneven_times() {
        let rate = Rate::new(&[0.0, 0.1, 0.2], None);
        assert!((slope(&rate, &[-0.1, 0.0, 0.07, 0.3, 0.4], |t| (t + 1.0).powi(4)) - 4.0).abs() < 1e-8);
        assert!(rate.weights(&[0.0])[0].is_nan());
    }

    #[test]
    fn a_wave_is_halved_at_the_cutoff_and_passes_well_below_it() {
        let rate = Rate::new(&[0.0, 0.1, 0.2], Some(0.8));
        let offsets: Vec<f64> = (0..=2 * rate.reach()).map(|k| 0.1 * (k as f64 - rate.reach() as f64)).collect();
        let gain = |frequency: f64| slope(&rate, &offsets, |t| (TAU * frequency * t).sin()) / (TAU * frequency);
        assert!((gain(0.8) - 0.5).abs() < 0.05 && gain(0.16) > 0.995, "{} and {}", gain(0.8), gain(0.16));
    }
}
