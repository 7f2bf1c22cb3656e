//! The mean load, for which the time derivative drops out.

use super::Load;
use super::probe::shared_variance;
use super::row::{Sums, Terms};
use crate::numerics::statistics::{mean, rms, standard_error};

/// The correlation of u′ and v′ in turbulent shear flow. A missing u′v′ is taken to be in doubt by so much.
const SHEAR_CORRELATION: f64 = 0.4;
/// The snapshots from which their scatter tells the error of their mean better than the noise of the vectors does.
const ENOUGH_SNAPSHOTS: usize = 5;

/// From the sums of each snapshot, or of one mean field. Round a body that moves, the momentum may not return to
/// where it was, so its change over the `duration` (s) of the frames counts too.
pub(super) fn mean_load(frames: &[&Sums], duration: Option<f64>) -> Load {
    let gain =
        |of: &dyn Fn(&Sums) -> f64| duration.map_or(0.0, |time| (of(frames[frames.len() - 1]) - of(frames[0])) / time);
    let unsteady = gain(&|sums| sums.main.unsteady);
    let series = |of: &dyn Fn(&Sums) -> f64| frames.iter().map(|sums| of(sums)).collect::<Vec<f64>>();
    let term = |of: fn(&Terms) -> f64| vec![mean(series(&|sums| of(&sums.main)))];
    let of_vectors = |[_, advection, viscous]: [f64; 3]| advection.hypot(viscous) / (frames.len() as f64).sqrt();
    let stated = rms(series(&|sums| of_vectors(sums.stated_noise)));
    let spatial = if frames.len() < ENOUGH_SNAPSHOTS { rms(series(&|sums| of_vectors(sums.noise))) } else { 0.0 };

    let disagreement = |check: usize| {
        let null = series(&|sums| sums.checks[check].rest() - sums.main.rest());
        let gained = gain(&|sums| sums.checks[check].unsteady - sums.main.unsteady);
        ((mean(null.iter().copied()) + gained).powi(2) - standard_error(&null).powi(2)).max(0.0)
    };
    let of_weights: f64 = (0..frames[0].checks.len()).map(disagreement).sum();
    let shear = SHEAR_CORRELATION * mean(series(&|sums| sums.shear_bound));
    let mut terms =
        vec![("advection", term(|terms| terms.advection)), ("viscous and gauge", term(|terms| terms.viscous))];
    if frames.iter().any(|sums| sums.main.body != 0.0) {
        terms.push(("body", term(|terms| terms.body)));
    }
    terms.extend(duration.map(|_| ("unsteady", vec![unsteady])));
    let of_ends = duration.map_or(0.0, |time| 2f64.sqrt() * frames[0].noise[0] / time);
    Load {
        values: vec![term(Terms::rest)[0] + unsteady],
        random: vec![standard_error(&series(&|sums| sums.main.rest())).max(stated).max(spatial).hypot(of_ends)],
        systematic: vec![(of_weights.max(shared_variance(frames.iter().copied(), Terms::rest)) + shear * shear).sqrt()],
        terms,
        cutoff_frequency: None,
        simplified: false,
        jump: None,
        holed: Vec::new(),
        filled_share: mean(series(&|sums| sums.filled_share)),
    }
}
