//! The mean load, for which the time derivative drops out.

use super::Load;
use super::probe::shared_variance;
use super::row::{Sums, Terms};
use crate::numerics::statistics::{mean, rms, standard_error};

/// The correlation of u′ and v′ in turbulent shear flow. A missing u′v′ is taken to be in doubt by so much.
const SHEAR_CORRELATION: f64 = 0.4;
/// The snapshots from which their scatter tells the error of their mean better than the noise of the vectors does.
const ENOUGH_SNAPSHOTS: usize = 5;

/// From the sums of each snapshot, or of one mean field.
pub(super) fn mean_load(frames: &[&Sums]) -> Load {
    let series = |of: &dyn Fn(&Sums) -> f64| frames.iter().map(|sums| of(sums)).collect::<Vec<f64>>();
    let term = |of: fn(&Terms) -> f64| vec![mean(series(&|sums| of(&sums.main)))];
    let of_vectors = |[_, advection, viscous]: [f64; 3]| advection.hypot(viscous) / (frames.len() as f64).sqrt();
    let stated = rms(series(&|sums| of_vectors(sums.stated_noise)));
    let spatial = if frames.len() < ENOUGH_SNAPSHOTS { rms(series(&|sums| of_vectors(sums.noise))) } else { 0.0 };

    let disagreement = |check: usize| {
        let null = series(&|sums| sums.checks[check].rest() - sums.main.rest());
        (mean(null.iter().copied()).powi(2) - standard_error(&null).powi(2)).max(0.0)
    };
    let of_weights: f64 = (0..frames[0].checks.len()).map(disagreement).sum();
    let shear = SHEAR_CORRELATION * mean(series(&|sums| sums.shear_bound));
    let mut terms = vec![("advection", term(|terms| terms.advection)), ("viscous", term(|terms| terms.viscous))];
    if frames.iter().any(|sums| sums.main.body != 0.0) {
        terms.push(("body", term(|terms| terms.body)));
    }
    Load {
        values: term(Terms::rest),
        random: vec![standard_error(&series(&|sums| sums.main.rest())).max(stated).max(spatial)],
        systematic: vec![(of_weights.max(shared_variance(frames.iter().copied(), Terms::rest)) + shear * shear).sqrt()],
        terms,
        cutoff_frequency: None,
        filled_share: mean(series(&|sums| sums.filled_share)),
    }
}
