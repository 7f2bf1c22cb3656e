//! The sums of one load through the record, as the series that the time filter sees.
//!
//! From velocity, the load is the rate of the impulse P + ∫Q dt, with P the momentum sum and Q the other terms. Only
//! its increments count, and each is taken within one block, so the blocks of a travelling body join without a seam.

use super::row::Sums;
use super::{Form, Plan};
use crate::numerics::statistics::{median, rms};
use crate::numerics::stencil::{
    FLOOR_ORDER, FLOOR_SAMPLES, Interval, RULE_POINTS, differences, differences_of, floor_of,
};

/// The order of the differences that look for a leap at the ends.
const END_ORDER: usize = 3;

/// The frames of one block that are not lost, and their sums for one load.
pub(super) struct Run<'a> {
    pub frames: Vec<usize>,
    pub sums: Vec<&'a Sums>,
}

/// Picks from a frame's sums P, which is to be differentiated, and Q, which is not.
pub(super) type Part<'a> = &'a dyn Fn(&Sums) -> [f64; 2];

/// The step from one usable frame to the next.
struct Step {
    to: usize,
    /// The run that holds both frames, the place of the first in it, and the rule. `None` if no run does.
    within: Option<(usize, usize, Interval)>,
}

pub(super) struct Record<'a> {
    pub plan: &'a Plan,
    runs: Vec<Run<'a>>,
    /// The times of each run's frames.
    run_times: Vec<Vec<f64>>,
    /// For each frame that is not lost, its sums in its own block.
    pub own: Vec<Option<&'a Sums>>,
    steps: Vec<Step>,
}

impl<'a> Record<'a> {
    /// `runs` has one entry for each block.
    pub fn new(plan: &'a Plan, runs: Vec<Run<'a>>) -> Self {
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

    pub fn usable(&self) -> impl Iterator<Item = &Sums> {
        self.own.iter().flatten().copied()
    }

    /// The white noise in P and in Q, or zero where the record is too short to tell.
    pub fn floors(&self, part: Part) -> [f64; 2] {
        [0, 1].map(|half| {
            let of_run = |(run, times): (&Run, &Vec<f64>)| {
                differences(times, &run.sums.iter().map(|sums| part(sums)[half]).collect::<Vec<_>>())
            };
            let pooled: Vec<f64> = self.runs.iter().zip(&self.run_times).flat_map(of_run).collect();
            if self.usable().count() < FLOOR_SAMPLES { 0.0 } else { floor_of(&pooled) }
        })
    }

    /// The frame at the middle of the largest high difference of P, and its size. Those that take in a frame which is
    /// `excused` do not count.
    pub fn leap(&self, part: Part, excused: impl Fn(usize) -> bool) -> Option<(usize, f64)> {
        let mut leaps: Vec<(&[usize], f64)> = Vec::new();
        for (run, times) in self.runs.iter().zip(&self.run_times) {
            let momenta: Vec<f64> = run.sums.iter().map(|sums| part(sums)[0]).collect();
            let (high, low) = (differences(times, &momenta), differences_of(END_ORDER, times, &momenta));
            // The first and last frames hardly enter a high difference. A low one serves where noise is all that it shows.
            let usual = |sizes: &[f64]| median(sizes.iter().map(|size| size.abs()));
            if !high.is_empty() && usual(&low) < 2.0 * usual(&high) {
                let ends = [0, low.len() - 1].map(|first| (&run.frames[first..=first + END_ORDER], low[first]));
                leaps.extend(ends);
            }
            leaps.extend(run.frames.windows(FLOOR_ORDER + 1).zip(high));
        }
        (leaps.into_iter().filter(|(frames, _)| !frames.iter().any(|frame| excused(*frame))))
            .map(|(frames, size)| (frames[frames.len() / 2], size.abs()))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The impulse, or with acceleration Q itself. It is NaN for a lost frame.
    pub fn series(&self, part: Part) -> Vec<f64> {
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

    /// The error that each step adds to the impulse of `part` for good, given the noise of P and each frame's of Q,
    /// apart from what its `holes` add.
    pub fn drifts(&self, part: Part, momentum_noise: f64, noise: &[f64], holes: &[f64]) -> Vec<f64> {
        let times = &self.plan.times;
        let usual = median(times.windows(2).map(|pair| pair[1] - pair[0]));
        let unknown = 1e3
            * rms(self.usable().map(|sums| part(sums)[1].hypot(part(sums)[0] / usual)))
            * (times[times.len() - 1] - times[0]);
        let (mut drifts, mut latest) = (vec![0.0; times.len()], 0);
        for step in &self.steps {
            drifts[step.to] = step.within.as_ref().map_or(unknown, |(block, place, rule)| {
                let (sums, times) = (&self.runs[*block].sums, &self.run_times[*block]);
                // Across lost frames the rule itself is in doubt, by about what a lower order would change.
                let lower = || Interval::new(times, *place, RULE_POINTS - 2, &Interval::rule(RULE_POINTS));
                let integral = |rule: &Interval| rule.integral(|sample| part(sums[sample])[1]);
                let bridged = if times[place + 1] - times[*place] > 1.5 * usual {
                    integral(rule) - integral(&lower())
                } else {
                    0.0
                };
                // A new block has new noise in its momentum.
                let seam =
                    if std::mem::replace(&mut latest, *block) == *block { 0.0 } else { 2f64.sqrt() * momentum_noise };
                let of_holes = rule.deviation(|sample| holes[self.runs[*block].frames[sample]]);
                (noise[step.to] * rule.noise_gain()).hypot(of_holes).hypot(bridged).hypot(seam)
            });
        }
        drifts
    }
}
