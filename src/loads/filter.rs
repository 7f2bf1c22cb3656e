//! From the rows of one load to its history, with error bars.
//!
//! From velocity, the load is the rate of the impulse P + ∫Q dt, with P the momentum sum and Q the other terms. The
//! impulse is smoothed and differentiated in one step, so one filter acts on the whole load. Only its increments
//! count, and each is taken within one block, so the blocks of a travelling body join without a seam.

use super::row::{Sums, Terms};
use super::{Form, Load, Plan};
use crate::numerics::smoother::{FEWEST_SAMPLES, Smoothed, Smoother, rounding_of};
use crate::numerics::statistics::{mean, median, rms};
use crate::numerics::stencil::{FLOOR_SAMPLES, Interval, differences, floor_of};

/// The samples in the rule that integrates Q over one step.
const RULE_POINTS: usize = 6;
/// Frames with acceleration need not be time-resolved. Where the load scatters this many times more than the noise of
/// the vectors explains, they are taken not to be, and are not filtered.
const UNEXPLAINED: f64 = 6.0;
/// A record shorter than this gives too rough a noise floor to go by alone.
const SHORT_RECORD: usize = 30;
/// The part of the margin's own contribution to the moment that is taken as the error of filling it.
const MARGIN_DOUBT: f64 = 0.5;

/// The frames of one block that are not lost, and their sums for one load.
pub(super) struct Run<'a> {
    pub frames: Vec<usize>,
    pub sums: Vec<&'a Sums>,
}

/// Picks from a frame's sums a part to differentiate and a part to take as it is.
type Part<'a> = Box<dyn Fn(&Sums) -> [f64; 2] + 'a>;

/// The step from one usable frame to the next.
struct Step {
    to: usize,
    /// The run that holds both frames, the place of the first in it, and the rule. `None` if no run does.
    within: Option<(usize, usize, Interval)>,
}

pub(super) struct Record<'a> {
    plan: &'a Plan,
    runs: Vec<Run<'a>>,
    /// The times of each run's frames.
    run_times: Vec<Vec<f64>>,
    /// For each frame that is not lost, its sums in its own block.
    own: Vec<Option<&'a Sums>>,
    steps: Vec<Step>,
}

/// The history of one load, and how far the filter reaches, in s.
pub(super) fn history(plan: &Plan, runs: Vec<Run>, load: usize) -> (Load, f64) {
    Record::new(plan, runs).history(load)
}

impl<'a> Record<'a> {
    fn new(plan: &'a Plan, runs: Vec<Run<'a>>) -> Self {
        let run_times: Vec<Vec<f64>> =
            runs.iter().map(|run| run.frames.iter().map(|&frame| plan.times[frame]).collect()).collect();
        let mut own = vec![None; plan.times.len()];
        let mut usable = Vec::new();
        for (block, run) in runs.iter().enumerate() {
            for (&frame, sums) in
                run.frames.iter().zip(&run.sums).filter(|(frame, _)| plan.blocks[block].contains(frame))
            {
                own[frame] = Some(*sums);
                usable.push((frame, block));
            }
        }
        let rule = Interval::rule(RULE_POINTS);
        let step = |pair: &[(usize, usize)]| {
            let holds = |block: usize| {
                let place = runs[block].frames.binary_search(&pair[0].0).ok()?;
                (runs[block].frames.get(place + 1) == Some(&pair[1].0))
                    .then(|| (block, place, Interval::new(&run_times[block], place, RULE_POINTS, &rule)))
            };
            Step { to: pair[1].0, within: holds(pair[0].1).or_else(|| holds(pair[1].1)) }
        };
        let steps = usable.windows(2).filter(|_| plan.form == Form::Velocity).map(step).collect();
        Self { plan, runs, run_times, own, steps }
    }

    fn usable(&self) -> impl Iterator<Item = &Sums> + Clone {
        self.own.iter().flatten().copied()
    }

    /// The white noise in each half of `part`, or zero where the record is too short to tell.
    fn floors(&self, part: &Part) -> [f64; 2] {
        [0, 1].map(|half| {
            let of_run = |(run, times): (&Run, &Vec<f64>)| {
                differences(times, &run.sums.iter().map(|sums| part(sums)[half]).collect::<Vec<_>>())
            };
            let pooled: Vec<f64> = self.runs.iter().zip(&self.run_times).flat_map(of_run).collect();
            if self.usable().count() < FLOOR_SAMPLES { 0.0 } else { floor_of(&pooled) }
        })
    }

    /// The series that the smoother sees: the impulse, or with acceleration the load. It is NaN for a lost frame.
    fn series(&self, part: &Part) -> Vec<f64> {
        let mut series: Vec<f64> = self.own.iter().map(|sums| sums.map_or(f64::NAN, |sums| part(sums)[1])).collect();
        if self.plan.form == Form::Velocity {
            series.iter_mut().filter(|value| !value.is_nan()).for_each(|value| *value = 0.0);
            let mut impulse = 0.0;
            for step in &self.steps {
                if let Some((block, place, rule)) = &step.within {
                    let sums = &self.runs[*block].sums;
                    impulse += part(sums[place + 1])[0] - part(sums[*place])[0]
                        + rule.integral(|sample| part(sums[sample])[1]);
                }
                series[step.to] = impulse;
            }
        }
        series
    }

    /// How the terms enter. With acceleration, `advection` is the correction at the wall, taken `correction` times.
    fn split(&self, terms: &Terms, correction: f64) -> [f64; 2] {
        match self.plan.form {
            Form::Acceleration => [0.0, terms.unsteady + correction * terms.advection + terms.viscous + terms.body],
            _ => [terms.unsteady, terms.rest()],
        }
    }

    /// The noise in the two halves, from that in the unsteady, advection and viscous terms.
    fn split_noise(&self, [unsteady, advection, viscous]: [f64; 3], correction: f64) -> [f64; 2] {
        match self.plan.form {
            Form::Acceleration => [0.0, unsteady.hypot(correction * advection).hypot(viscous)],
            _ => [unsteady, advection.hypot(viscous)],
        }
    }

    /// Whether the acceleration form takes the sum that frees it of the wall. That sum measures the error of the plain
    /// one there, but has noise of its own, so it is taken where it stands clear of its noise.
    fn corrects_wall(&self) -> bool {
        let noise = rms(self.usable().map(|sums| sums.noise[1].max(sums.stated_noise[1])));
        self.plan.blind_to_wall() || rms(self.usable().map(|sums| sums.main.advection)) > 2.0 * noise
    }

    /// The smoother for the load, unless there is to be none, and the noise of each frame's second half.
    fn smoother(&self, main: &Part, correction: f64) -> (Option<Smoother>, [f64; 2], Vec<f64>) {
        let (plan, count) = (self.plan, self.usable().count());
        let usual = |noise: fn(&Sums) -> [f64; 3]| {
            [0, 1].map(|half| rms(self.usable().map(|sums| self.split_noise(noise(sums), correction)[half])))
        };
        let (spatial, stated, floors) = (usual(|sums| sums.noise), usual(|sums| sums.stated_noise), self.floors(main));
        let unresolved = plan.form == Form::Acceleration
            && (count < FLOOR_SAMPLES || floors[1] > UNEXPLAINED * spatial[1].max(stated[1]));
        let noise = [0, 1].map(|half| {
            let seen = match count {
                _ if unresolved => spatial[half],
                ..FLOOR_SAMPLES => spatial[half],
                FLOOR_SAMPLES..SHORT_RECORD => floors[half].max(spatial[half] / 2.0),
                _ => floors[half],
            };
            let values: Vec<f64> = self.usable().map(|sums| main(sums)[half]).collect();
            seen.max(stated[half]).max(rounding_of(&values))
        });
        // Where the files state an uncertainty, it says how the noise varies from frame to frame.
        let of_frame = |half: usize| -> Vec<f64> {
            let relative = |sums: &Sums| {
                if stated[half] > 0.0 {
                    (self.split_noise(sums.stated_noise, correction)[half] / stated[half]).max(0.3)
                } else {
                    1.0
                }
            };
            self.own.iter().map(|sums| sums.map_or(f64::INFINITY, |sums| noise[half] * relative(sums))).collect()
        };
        let (first, second) = (of_frame(0), of_frame(1));
        let smoother = match plan.form {
            Form::Velocity => Smoother::new(&plan.times, &first, &self.drifts(main, noise[0], &second)),
            _ if count < FEWEST_SAMPLES => return (None, noise, second),
            _ => Smoother::new(&plan.times, &second, &vec![0.0; second.len()]),
        };
        let smoother = match plan.cutoff_frequency {
            Some(frequency) => smoother.with_cutoff(frequency),
            None if unresolved => smoother,
            None => smoother.tuned_to(&self.series(main)),
        };
        (Some(smoother), noise, second)
    }

    /// The error that each step adds to the impulse for good.
    fn drifts(&self, main: &Part, momentum_noise: f64, noise: &[f64]) -> Vec<f64> {
        let times = &self.plan.times;
        let usual = median(times.windows(2).map(|pair| pair[1] - pair[0]));
        let scale = rms(self.usable().map(|sums| main(sums)[1].hypot(main(sums)[0] / usual)));
        let (mut drifts, mut latest) = (vec![0.0; times.len()], 0);
        for step in &self.steps {
            drifts[step.to] = step.within.as_ref().map_or(
                1e3 * scale * (times[times.len() - 1] - times[0]),
                |(block, place, rule)| {
                    let (sums, times) = (&self.runs[*block].sums, &self.run_times[*block]);
                    // Across lost frames the rule itself is in doubt, by about what a lower order would change.
                    let lower = || Interval::new(times, *place, RULE_POINTS - 2, &Interval::rule(RULE_POINTS));
                    let integral = |rule: &Interval| rule.integral(|sample| main(sums[sample])[1]);
                    let bridged = if times[place + 1] - times[*place] > 1.5 * usual {
                        integral(rule) - integral(&lower())
                    } else {
                        0.0
                    };
                    // A new block has new noise in its momentum.
                    let seam = if std::mem::replace(&mut latest, *block) == *block {
                        0.0
                    } else {
                        2f64.sqrt() * momentum_noise
                    };
                    (noise[step.to] * rule.noise_gain()).hypot(bridged).hypot(seam)
                },
            );
        }
        drifts
    }

    fn history(&self, load: usize) -> (Load, f64) {
        let (plan, from_velocity) = (self.plan, self.plan.form == Form::Velocity);
        let correction = f64::from(from_velocity || self.corrects_wall());
        let main: Part = Box::new(|sums| self.split(&sums.main, correction));
        let (smoother, noise, frame_noise) = self.smoother(&main, correction);
        let filter = |part: &Part| -> Vec<Smoothed> {
            let series = self.series(part);
            let as_it_is =
                series.iter().zip(&frame_noise).map(|(value, sigma)| Smoothed { value: *value, sigma: *sigma });
            let Some(smoother) = &smoother else { return as_it_is.collect() };
            let keeps = !from_velocity && smoother.cutoff_frequency().is_none();
            let smoothed = smoother.apply(&series).into_iter().map(|state| state[usize::from(from_velocity)]);
            smoothed
                .zip(as_it_is)
                .map(|(smoothed, raw)| if keeps && !raw.value.is_nan() { raw } else { smoothed })
                .collect()
        };
        let values = |part: Part| filter(&part).iter().map(|smoothed| smoothed.value).collect::<Vec<f64>>();
        let only = |pick: fn(&Terms) -> Terms| values(Box::new(move |sums| self.split(&pick(&sums.main), correction)));

        let whole = filter(&main);
        let mut terms = vec![
            (
                if from_velocity { "unsteady" } else { "acceleration" },
                only(|t| Terms { unsteady: t.unsteady, ..Terms::default() }),
            ),
            (
                if from_velocity { "advection" } else { "wall correction" },
                only(|t| Terms { advection: t.advection, ..Terms::default() }),
            ),
            ("viscous", only(|t| Terms { viscous: t.viscous, ..Terms::default() })),
        ];
        if self.usable().any(|sums| sums.main.body != 0.0) {
            terms.push(("body", only(|t| Terms { body: t.body, ..Terms::default() })));
        }

        // What should be zero and is not, beyond its own noise, is systematic error.
        let reach = smoother
            .as_ref()
            .filter(|smoother| from_velocity || smoother.cutoff_frequency().is_some())
            .map_or(0.0, Smoother::reach);
        let margin = reach.min((plan.times[plan.times.len() - 1] - plan.times[0]) / 4.0);
        let inner = |frame: &usize| {
            self.own[*frame].is_some()
                && plan.times[*frame] >= plan.times[0] + margin
                && plan.times[*frame] <= plan.times[plan.times.len() - 1] - margin
        };
        let inner_rms = |of: &dyn Fn(usize) -> f64| rms((0..plan.times.len()).filter(inner).map(of));
        let in_band =
            |[first, second]: [f64; 2]| if reach > 0.0 { (first * 2.0 / reach).hypot(second) } else { second };
        let excess = |null: Part| {
            let own_noise = if smoother.as_ref().is_some_and(|smoother| smoother.cutoff_frequency().is_some()) {
                in_band(self.floors(&null)) / in_band(noise)
            } else {
                0.0
            };
            let null = values(null);
            (inner_rms(&|frame| null[frame]).powi(2) - (own_noise * inner_rms(&|frame| whole[frame].sigma)).powi(2))
                .max(0.0)
        };
        let checks = self.usable().map(|sums| sums.checks.len()).min().unwrap_or(0);
        let disagreement = |check: usize| {
            excess(Box::new(move |sums| self.split(&sums.checks[check].plus(-1.0, sums.main), correction)))
        };
        let mut variance = (0..checks).map(disagreement).sum::<f64>();
        if std::env::var("DBG").is_ok() {
            eprintln!(
                "load {load} corr {correction} noise {noise:?} spatial {:?} cut {:?} checks {:?}",
                self.usable().next().unwrap().noise,
                smoother.as_ref().map(|s| s.cutoff_frequency()),
                (0..checks).map(|c| disagreement(c).sqrt()).collect::<Vec<_>>()
            );
        }
        if load == 2 && self.usable().any(|sums| sums.margin != 0.0) {
            variance += excess(Box::new(|sums| {
                self.split(&Terms { unsteady: MARGIN_DOUBT * sums.margin, ..Terms::default() }, 0.0)
            }));
        }

        let motion_noise = |frame: usize| self.own[frame].map_or(0.0, |sums| sums.motion_noise);
        let load = Load {
            values: whole.iter().map(|smoothed| smoothed.value).collect(),
            random: whole
                .iter()
                .enumerate()
                .map(|(frame, smoothed)| smoothed.sigma.hypot(motion_noise(frame)))
                .collect(),
            systematic: vec![variance.sqrt(); whole.len()],
            terms,
            cutoff_frequency: smoother.as_ref().and_then(Smoother::cutoff_frequency),
            filled_share: mean(self.usable().map(|sums| sums.filled_share)),
        };
        (load, reach)
    }
}
