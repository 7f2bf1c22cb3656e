//! The time filter of one load, and the error bars that come with it.
//!
//! From velocity, the impulse is smoothed and differentiated in one step, so one filter acts on the whole load.

use super::probe::shared_variance;
use super::record::{Part, Record};
use super::row::{Sums, Terms};
use super::{Form, Load, WALL_CORRECTION};
use crate::numerics::smoother::{FEWEST_SAMPLES, Smoothed, Smoother, rounding_of};
use crate::numerics::statistics::{mean, median, rms};
use crate::numerics::stencil::{FLOOR_SAMPLES, LEAP};

/// Frames with acceleration need not be time-resolved. Where the load scatters this many times more than the noise of
/// the vectors explains, they are taken not to be, and are not filtered.
const UNEXPLAINED: f64 = 4.0;
/// The fewer frames a record has than this, the rougher is its noise floor, and the more the vectors' own noise counts.
const SHORT_RECORD: f64 = 45.0;
/// The part of the contribution to the moment of the fluid at the wall that is taken as the error of filling or sampling it.
const MARGIN_DOUBT: f64 = 0.4;

/// A local difference from a wider filter counts as bias beyond this many times its variance.
const TRANSIENT: f64 = 4.0;

pub(super) struct Filter<'a> {
    record: Record<'a>,
    /// Whether the acceleration form takes the sum that frees it of the wall. From velocity, that term is the advection.
    corrected: bool,
    /// The usual noise of P and Q, and each frame's of Q.
    noise: [f64; 2],
    frame_noise: Vec<f64>,
    /// For P and Q, what each frame's holes add to its noise, beyond what is usual in the record.
    holes: [Vec<f64>; 2],
    /// The frames are not known to follow each other closely, so their scatter is not known to be noise.
    unresolved: bool,
    /// `None` where the record is too short for one.
    smoother: Option<Smoother>,
}

/// The wall correction measures the plain sum's error at the wall but has noise of its own, so it is taken where it
/// stands clear of that.
fn correction_is_clear(record: &Record) -> bool {
    let mut noise = rms(record.usable().map(|sums| sums.noise[1].max(sums.stated_noise[1])));
    // On a coarse grid the flow itself passes for noise between neighbours, but not between frames.
    let [_, floor] = record.floors(&|sums| [0.0, sums.main.advection]);
    if floor > 0.0 {
        noise = noise.min(2.0 * floor);
    }
    rms(record.usable().map(|sums| sums.main.advection)) > 2.0 * noise
}

impl<'a> Filter<'a> {
    /// Measures the noise, and chooses the strength from it unless the plan sets one.
    pub fn new(record: Record<'a>) -> Self {
        let plan = record.plan;
        let corrected = plan.form == Form::Velocity || plan.blind_to_wall() || correction_is_clear(&record);
        let filter = Self {
            record,
            corrected,
            noise: [0.0; 2],
            frame_noise: Vec::new(),
            holes: Default::default(),
            unresolved: false,
            smoother: None,
        };
        let (record, main) = (&filter.record, &|sums: &Sums| filter.split(&sums.main));

        let count = record.usable().count();
        let usual = |noise: fn(&Sums) -> [f64; 3]| {
            [0, 1].map(|half| rms(record.usable().map(|sums| filter.split_noise(noise(sums))[half])))
        };
        let (spatial, stated, floors) =
            (usual(|sums| sums.noise), usual(|sums| sums.stated_noise), record.floors(main));
        let unresolved = count < FLOOR_SAMPLES
            || (plan.form == Form::Acceleration && (plan.leaps || floors[1] > UNEXPLAINED * spatial[1].max(stated[1])));
        let noise = [0, 1].map(|half| {
            let seen = if unresolved {
                spatial[half]
            } else {
                floors[half].max(spatial[half] * (1.0 - count as f64 / SHORT_RECORD))
            };
            seen.max(stated[half]).max(rounding_of(&record.usable().map(|sums| main(sums)[half]).collect::<Vec<_>>()))
        });
        // Where the files state an uncertainty, it says how the noise varies from frame to frame.
        let [of_momentum, frame_noise] = [0, 1].map(|half| {
            let relative = |sums: &Sums| {
                if stated[half] > 0.0 {
                    (filter.split_noise(sums.stated_noise)[half] / stated[half]).max(0.3)
                } else {
                    1.0
                }
            };
            record
                .own
                .iter()
                .map(|sums| sums.map_or(f64::INFINITY, |sums| noise[half] * relative(sums)))
                .collect::<Vec<_>>()
        });
        let holes = [0, 1].map(|half| {
            let of = |sums: &Sums| filter.split_noise(sums.hole_noise)[half];
            let usual = 2.0 * median(record.usable().map(of));
            record.own.iter().map(|sums| sums.map_or(0.0, |sums| (of(sums) - usual).max(0.0))).collect::<Vec<_>>()
        });
        let with_holes =
            |noise: &[f64], half: usize| noise.iter().zip(&holes[half]).map(|(a, b)| a.hypot(*b)).collect();
        let (of_momentum, with_own): (Vec<_>, Vec<_>) = (with_holes(&of_momentum, 0), with_holes(&frame_noise, 1));
        let smoother = (count >= FEWEST_SAMPLES).then(|| {
            let smoother = match plan.form {
                Form::Velocity => {
                    Smoother::new(&plan.times, &of_momentum, &record.drifts(main, noise[0], &frame_noise, &holes[1]))
                }
                _ => Smoother::new(&plan.times, &with_own, &vec![0.0; with_own.len()]),
            };
            match plan.cutoff_frequency {
                Some(frequency) => smoother.with_cutoff(frequency),
                None if unresolved && plan.form == Form::Acceleration => smoother,
                None => {
                    let (series, constant_load) = (record.series(main), 1 + usize::from(plan.form == Form::Velocity));
                    let tuned = smoother.tuned_to(&series);
                    if plan.survey.measured { tuned.simplified(&series, constant_load) } else { tuned }
                }
            }
        });
        Self { noise, frame_noise: with_own, holes, unresolved, smoother, ..filter }
    }

    fn of_velocity(&self) -> bool {
        self.record.plan.form == Form::Velocity
    }

    /// P and Q.
    fn split(&self, terms: &Terms) -> [f64; 2] {
        let rest = if self.corrected { terms.rest() } else { terms.viscous + terms.body };
        if self.of_velocity() { [terms.unsteady, rest] } else { [0.0, terms.unsteady + rest] }
    }

    /// The noise in P and Q, from that in the unsteady, advection and viscous terms.
    fn split_noise(&self, [unsteady, advection, viscous]: [f64; 3]) -> [f64; 2] {
        let rest = if self.corrected { advection.hypot(viscous) } else { viscous };
        if self.of_velocity() { [unsteady, rest] } else { [0.0, unsteady.hypot(rest)] }
    }

    pub fn cutoff_frequency(&self) -> Option<f64> {
        self.smoother.as_ref().and_then(Smoother::cutoff_frequency)
    }

    /// How far from either end, in s, the filter is one-sided. It is at most a quarter of the record.
    pub fn reach(&self) -> f64 {
        let times = &self.record.plan.times;
        let smoother = self.smoother.as_ref().filter(|_| self.of_velocity() || self.cutoff_frequency().is_some());
        smoother.map_or(0.0, Smoother::reach).min((times[times.len() - 1] - times[0]) / 4.0)
    }

    fn apply(&self, smoother: Option<&Smoother>, part: Part) -> Vec<Smoothed> {
        let series = self.record.series(part);
        let as_it_is =
            series.iter().zip(&self.frame_noise).map(|(value, sigma)| Smoothed { value: *value, sigma: *sigma });
        let Some(smoother) = smoother else { return as_it_is.collect() };
        let keeps = !self.of_velocity() && smoother.cutoff_frequency().is_none();
        let smoothed = smoother.apply(&series).into_iter().map(|state| state[usize::from(self.of_velocity())]);
        smoothed
            .zip(as_it_is)
            .map(|(smoothed, raw)| if keeps && !raw.value.is_nan() { raw } else { smoothed })
            .collect()
    }

    fn values(&self, part: Part) -> Vec<f64> {
        self.apply(self.smoother.as_ref(), part).iter().map(|smoothed| smoothed.value).collect()
    }

    /// Whether `frame` is at least `reach` from the ends.
    fn is_inner(&self, frame: usize, reach: f64) -> bool {
        let times = &self.record.plan.times;
        (times[frame] - times[0]).min(times[times.len() - 1] - times[frame]) >= reach
    }

    /// The mean of `of` over the usable frames at least `reach` from the ends.
    fn inner_mean(&self, reach: f64, of: impl Fn(usize) -> f64) -> f64 {
        let inner = |frame: &usize| self.record.own[*frame].is_some() && self.is_inner(*frame, reach);
        mean((0..self.record.plan.times.len()).filter(inner).map(of))
    }

    /// The load's history. `liveliest` is the filter of the same body's force component with the higher cut-off.
    pub fn history(&self, liveliest: &Filter) -> Load {
        let whole = self.apply(self.smoother.as_ref(), &|sums| self.split(&sums.main));
        let only = |pick: fn(&Terms) -> Terms| self.values(&|sums| self.split(&pick(&sums.main)));
        let [unsteady, advection] =
            if self.of_velocity() { ["unsteady", "advection"] } else { ["acceleration", WALL_CORRECTION] };
        let mut terms = vec![(unsteady, only(|terms| Terms { unsteady: terms.unsteady, ..Terms::default() }))];
        if self.corrected && self.record.usable().any(|sums| sums.main.advection != 0.0) {
            terms.push((advection, only(|terms| Terms { advection: terms.advection, ..Terms::default() })));
        }
        terms.push((
            if self.of_velocity() { "viscous and gauge" } else { "viscous" },
            only(|terms| Terms { viscous: terms.viscous, ..Terms::default() }),
        ));
        if self.record.usable().any(|sums| sums.main.body != 0.0) {
            terms.push(("body", only(|terms| Terms { body: terms.body, ..Terms::default() })));
        }
        let (hidden, systematic) = (self.hidden_variance(&whole, liveliest), self.systematic_variance(&whole));
        let random = |(smoothed, sums): (&Smoothed, &Option<&Sums>)| {
            (smoothed.sigma.powi(2) + hidden + sums.map_or(0.0, |sums| sums.motion_noise.powi(2))).sqrt()
        };
        Load {
            values: whole.iter().map(|smoothed| smoothed.value).collect(),
            random: whole.iter().zip(&self.record.own).map(random).collect(),
            systematic: self.transients(&whole).iter().map(|bias| (bias + systematic).sqrt()).collect(),
            holed: (0..whole.len())
                .filter(|&frame| self.is_holed(frame))
                .map(|frame| (frame, self.holes[1][frame]))
                .collect(),
            terms,
            simplified: self.smoother.as_ref().is_some_and(Smoother::is_simplified),
            jump: self.jump(),
            cutoff_frequency: self.cutoff_frequency(),
            filled_share: mean(self.record.usable().map(|sums| sums.filled_share)),
        }
    }

    /// Whether holes make `frame` count for much less than the others.
    fn is_holed(&self, frame: usize) -> bool {
        let half = usize::from(!self.of_velocity());
        self.holes[half][frame] > 3.0 * self.noise[half]
    }

    /// For each row, the square of the bias that shows against a filter of twice the width. One cut-off serves the
    /// whole record, so it flattens an event that is brief and faster than the rest.
    fn transients(&self, whole: &[Smoothed]) -> Vec<f64> {
        let plain = self.smoother.as_ref().filter(|smoother| !smoother.is_simplified());
        let (Some(smoother), Some(cutoff)) = (plain, self.cutoff_frequency()) else {
            return vec![0.0; whole.len()];
        };
        let wider = self.apply(Some(&smoother.clone().with_cutoff(2.0 * cutoff)), &|sums| self.split(&sums.main));
        let bias = |(wider, own): (&Smoothed, &Smoothed)| {
            let (square, variance) =
                ((wider.value - own.value).powi(2), (wider.sigma.powi(2) - own.sigma.powi(2)).max(0.0));
            if square > TRANSIENT * variance { square - variance } else { 0.0 }
        };
        // At the ends the wider filter is too unsure to judge by.
        let reach = self.reach();
        let pairs = wider.iter().zip(whole).enumerate();
        pairs.map(|(frame, pair)| if self.is_inner(frame, reach) { bias(pair) } else { 0.0 }).collect()
    }

    /// The frame near which the momentum leaps clear of its noise, if it does, and about the force that this implies.
    fn jump(&self) -> Option<(usize, f64)> {
        let (frame, size) = self.record.leap(&|sums| self.split(&sums.main), |frame| self.is_holed(frame))?;
        (size > LEAP * self.noise[0]).then_some((frame, size / self.smoother.as_ref()?.reach()))
    }

    /// A load that hardly rises above its noise is smoothed hard, yet the flow is known to move at the frequencies of
    /// the liveliest one. This is the power that the load has between the two cut-offs, plus the standard error of that.
    fn hidden_variance(&self, whole: &[Smoothed], liveliest: &Filter) -> f64 {
        let (Some(smoother), Some(own), Some(wide)) =
            (&self.smoother, self.cutoff_frequency(), liveliest.cutoff_frequency())
        else {
            return 0.0;
        };
        if wide <= own {
            return 0.0;
        }
        let wider = self.apply(Some(&smoother.clone().with_cutoff(wide)), &|sums| self.split(&sums.main));
        let reach = liveliest.reach();
        let power = self.inner_mean(reach, |frame| (wider[frame].value - whole[frame].value).powi(2));
        let noise = self.inner_mean(reach, |frame| wider[frame].sigma.powi(2) - whole[frame].sigma.powi(2)).max(0.0);
        let times = &self.record.plan.times;
        let freedom = (2.0 * (wide - own) * (times[times.len() - 1] - times[0] - 2.0 * reach)).max(2.0);
        (power - noise).max(0.0) + noise * (2.0 / freedom).sqrt()
    }

    /// What should be zero and is not, beyond its own noise, is systematic error.
    fn systematic_variance(&self, whole: &[Smoothed]) -> f64 {
        let reach = self.reach();
        let frequency = self.smoother.as_ref().map_or(0.0, |smoother| 2.0 / smoother.reach());
        let in_band = |[momentum, rest]: [f64; 2]| (momentum * frequency).hypot(rest);
        let variance = self.inner_mean(reach, |frame| whole[frame].sigma.powi(2));
        let excess = |null: Part| {
            let noise = if self.unresolved {
                0.0
            } else {
                variance * (in_band(self.record.floors(null)) / in_band(self.noise)).powi(2)
            };
            let null = self.values(null);
            (self.inner_mean(reach, |frame| null[frame].powi(2)) - noise).max(0.0)
        };
        let checks = self.record.usable().map(|sums| sums.checks.len()).min().unwrap_or(0);
        let disagreement = |check: usize| excess(&|sums| self.split(&sums.checks[check].plus(-1.0, sums.main)));
        let margin = |sums: &Sums| self.split(&Terms { unsteady: MARGIN_DOUBT * sums.margin, ..Terms::default() });
        let of_margin = if self.record.usable().any(|sums| sums.margin != 0.0) { excess(&margin) } else { 0.0 };
        let shared = shared_variance(self.record.usable(), |terms| self.split(terms)[1]);
        ((0..checks).map(disagreement).sum::<f64>() + of_margin).max(shared)
    }
}
