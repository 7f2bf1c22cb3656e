//! From the sums of every frame to the history of each mode.

use rayon::prelude::*;

use super::sums::Sums;
use crate::loads::Form;
use crate::numerics::smoother::{FEWEST_SAMPLES, Smoother, rounding_of};
use crate::numerics::statistics::{mean, rms, standard_error};
use crate::numerics::stencil::{FLOOR_SAMPLES, Interval, RULE_POINTS, noise_floor};

/// One mode at each time that is reported.
pub(super) struct History {
    pub values: Vec<f64>,
    /// The same by the second estimate.
    pub check: Vec<f64>,
    /// The standard deviation of the random error; zero for a single mean field.
    pub random: Vec<f64>,
}

/// `rows` has the sums of the two estimates at each of `times`. `single` is the noise of each mode in one frame, which
/// only the acceleration form needs.
pub(super) fn histories(
    times: &[f64],
    rows: &[&[Sums; 2]],
    form: Form,
    cutoff: Option<f64>,
    single: &[f64],
) -> Vec<History> {
    let rule = Interval::rule(RULE_POINTS);
    let steps = if form == Form::Velocity { times.len() - 1 } else { 0 };
    let steps: Vec<_> = (0..steps).map(|first| Interval::new(times, first, RULE_POINTS, &rule)).collect();
    let history = |mode: usize| {
        let series = |part: fn(&Sums) -> &[f64]| -> [Vec<f64>; 2] {
            [0, 1].map(|estimate| rows.iter().map(|row| part(&row[estimate])[mode]).collect())
        };
        let rest = series(|sums| &sums.rest);
        match (form, cutoff) {
            (Form::Velocity, _) => differentiated(times, &steps, series(|sums| &sums.momentum), rest, cutoff),
            (Form::Mean, _) => {
                let random = vec![standard_error(&rest[0])];
                let [values, check] = rest.map(|values| vec![mean(values)]);
                History { values, check, random }
            }
            (_, Some(cutoff)) if cutoff.is_finite() && times.len() >= FEWEST_SAMPLES => {
                let (noise, drift) = (vec![noise(times, &rest); times.len()], vec![0.0; times.len()]);
                filtered(&Smoother::new(times, &noise, &drift).with_cutoff(cutoff), &rest, 0)
            }
            _ => {
                let [values, check] = rest;
                History { values, check, random: vec![single[mode]; times.len()] }
            }
        }
    };
    (0..rows[0][0].rest.len()).into_par_iter().map(history).collect()
}

/// The white noise in a series. A low frame rate makes the signal look like noise, so the scatter between the two
/// estimates, which holds no signal, caps it.
fn noise(times: &[f64], [main, check]: &[Vec<f64>; 2]) -> f64 {
    let differences = || main.iter().zip(check).map(|(a, b)| a - b);
    let offset = mean(differences());
    let scatter = rms(differences().map(|difference| difference - offset));
    let floor = if times.len() < FLOOR_SAMPLES { scatter } else { noise_floor(times, main).min(4.0 * scatter) };
    floor.max(rounding_of(main))
}

/// Smooths and differentiates the impulse, momentum + ∫ rest dt, so that one filter acts on the whole.
fn differentiated(
    times: &[f64],
    steps: &[Interval],
    momentum: [Vec<f64>; 2],
    rest: [Vec<f64>; 2],
    cutoff: Option<f64>,
) -> History {
    let (white, drift) = (vec![noise(times, &momentum); times.len()], noise(times, &rest));
    let drifts: Vec<f64> = std::iter::once(0.0).chain(steps.iter().map(|step| drift * step.noise_gain())).collect();
    let mut impulse = momentum;
    for (impulse, rest) in impulse.iter_mut().zip(&rest) {
        let mut integral = 0.0;
        for (value, step) in impulse[1..].iter_mut().zip(steps) {
            integral += step.integral(|sample| rest[sample]);
            *value += integral;
        }
    }
    let smoother = Smoother::new(times, &white, &drifts);
    let smoother = match cutoff {
        Some(frequency) => smoother.with_cutoff(frequency),
        None => smoother.tuned_to(&impulse[0]),
    };
    filtered(&smoother, &impulse, 1)
}

fn filtered(smoother: &Smoother, [main, check]: &[Vec<f64>; 2], order: usize) -> History {
    let (values, random) = smoother.apply(main).iter().map(|state| (state[order].value, state[order].sigma)).unzip();
    History { values, check: smoother.apply(check).iter().map(|state| state[order].value).collect(), random }
}
