//! Differences and integrals of samples at uneven times.

use std::ops::Range;

use super::gauss;
use super::statistics::{MEDIAN_OF_NORMAL, median, rms};

/// The order of the differences that show noise: high, so that a resolved signal leaves little in them.
pub(crate) const FLOOR_ORDER: usize = 6;

/// The fewest samples from which [`noise_floor`] says anything.
pub(crate) const FLOOR_SAMPLES: usize = FLOOR_ORDER + 3;

/// The samples in the rule that integrates over one step.
pub(crate) const RULE_POINTS: usize = 6;

/// A high difference of this many times the noise is no chance, however long the record.
pub(crate) const LEAP: f64 = 7.0;

/// The standard deviation of the white noise in `values`, from their high divided differences. It is the rms of
/// those, but at most twice what their median implies, so that one sharp event does not pass for noise.
pub(crate) fn noise_floor(times: &[f64], values: &[f64]) -> f64 {
    floor_of(&differences(times, values))
}

/// The high divided differences of `values`, scaled so that white noise keeps its variance.
pub(crate) fn differences(times: &[f64], values: &[f64]) -> Vec<f64> {
    differences_of(FLOOR_ORDER, times, values)
}

/// As [`differences`], of any `order`.
pub(crate) fn differences_of(order: usize, times: &[f64], values: &[f64]) -> Vec<f64> {
    let difference = |(times, values): (&[f64], &[f64])| {
        let span = times[order] - times[0];
        let weight = |own: &f64| 1.0 / times.iter().filter(|t| *t != own).map(|t| (own - t) / span).product::<f64>();
        let (sum, norm) = (times.iter().map(weight).zip(values))
            .fold((0.0, 0.0), |(sum, norm), (w, value)| (sum + w * (value - values[0]), norm + w * w));
        sum / f64::sqrt(norm)
    };
    times.windows(order + 1).zip(values.windows(order + 1)).map(difference).collect()
}

/// [`noise_floor`] from [`differences`], which may be pooled from several series.
pub(crate) fn floor_of(differences: &[f64]) -> f64 {
    rms(differences.iter().copied()).min(2.0 * median(differences.iter().map(|d| d.abs())) / MEDIAN_OF_NORMAL)
}

/// A rule for the integral between two neighbouring samples: the polynomial through the nearest ones.
pub(crate) struct Interval {
    samples: Range<usize>,
    weights: Vec<f64>,
}

impl Interval {
    /// The rule from `times[first]` to the next, through `points` samples or as many as there are.
    pub fn new(times: &[f64], first: usize, points: usize, rule: &[(f64, f64)]) -> Self {
        let points = points.min(times.len());
        let start = (first + 1).saturating_sub(points / 2).min(times.len() - points);
        let (near, step) = (&times[start..start + points], times[first + 1] - times[first]);
        let weight = |own: &f64| {
            let lagrange = |x: f64| {
                near.iter().filter(|t| *t != own).map(|t| (times[first] - t + x * step) / (own - t)).product::<f64>()
            };
            step * rule.iter().map(|(x, share)| share * lagrange(*x)).sum::<f64>()
        };
        Self { samples: start..start + points, weights: near.iter().map(weight).collect() }
    }

    /// The Gauss rule that [`Interval::new`] needs for `points` samples.
    pub fn rule(points: usize) -> Vec<(f64, f64)> {
        gauss::rule(points.div_ceil(2))
    }

    pub fn integral(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.samples.clone().zip(&self.weights).map(|(sample, weight)| weight * value(sample)).sum()
    }

    /// The standard deviation of the integral of samples with independent `noise`.
    pub fn deviation(&self, noise: impl Fn(usize) -> f64) -> f64 {
        self.samples
            .clone()
            .zip(&self.weights)
            .map(|(sample, weight)| (weight * noise(sample)).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// The standard deviation that unit white noise adds to a running integral over this interval. Neighbouring
    /// rules share samples, so it is at least the interval's length.
    pub fn noise_gain(&self) -> f64 {
        self.weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt().max(self.weights.iter().sum())
    }
}
