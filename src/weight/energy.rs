//! Minimising a quadratic energy of one or two splines whose coefficients are pinned as a [`Layout`] says.

use ndarray::Array2;

use super::layout::{Layout, Role};
use super::spline::{Knots, Space};
use crate::error::Result;
use crate::numerics::gauss;
use crate::numerics::sparse::{Cholesky, Symmetric};

/// An integral over one span of a product of derivatives, for each pair of the 16 B-splines that live on it.
pub(super) type Element = [[f64; 16]; 16];

/// ∫ (Σ factor ∂ᵃ∂ᵇ B_i)(Σ factor ∂ᵃ∂ᵇ B_j) over a span, with each sum given as (factor, a, b).
pub(super) fn product(space: &Space, left: &[(f64, usize, usize)], right: &[(f64, usize, usize)]) -> Element {
    let gram = |knots: &Knots, p: usize, q: usize| {
        let mut gram = [[0.0; 4]; 4];
        for (x, share) in gauss::rule(4) {
            let basis = knots.basis(0, knots.start + x * knots.spacing);
            for (i, j) in (0..16).map(|n| (n / 4, n % 4)) {
                gram[i][j] += share * knots.spacing * basis[p][i] * basis[q][j];
            }
        }
        gram
    };
    let mut element = [[0.0; 16]; 16];
    for (&(f, a, b), &(g, c, d)) in left.iter().flat_map(|l| right.iter().map(move |r| (l, r))) {
        let (along_x, along_y) = (gram(&space.x, a, c), gram(&space.y, b, d));
        for (i, j) in (0..256).map(|n| (n / 16, n % 16)) {
            element[i][j] += f * g * along_x[i % 4][j % 4] * along_y[i / 4][j / 4];
        }
    }
    element
}

/// Σ factor × element.
pub(super) fn combine(parts: impl IntoIterator<Item = (f64, Element)>) -> Element {
    let mut sum = [[0.0; 16]; 16];
    for (factor, element) in parts {
        sum.as_flattened_mut().iter_mut().zip(element.as_flattened()).for_each(|(sum, value)| *sum += factor * value);
    }
    sum
}

/// A matrix between two splines of one space: for each coefficient, its entries with the 7 × 7 round it.
#[derive(Clone)]
pub(super) struct Band(Array2<[f64; 49]>);

impl Band {
    pub fn new(space: &Space) -> Self {
        Self(Array2::from_elem(space.shape(), [0.0; 49]))
    }

    /// Adds `element` on every span, times the factor that `factors` has for that span.
    pub fn with(mut self, element: &Element, factors: &Array2<f64>) -> Self {
        for ((row, column), factor) in factors.indexed_iter().filter(|(_, factor)| **factor != 0.0) {
            for (i, entries) in element.iter().enumerate() {
                let band = &mut self.0[[row + i / 4, column + i % 4]];
                for (j, entry) in entries.iter().enumerate() {
                    band[(3 + j / 4 - i / 4) * 7 + 3 + j % 4 - i % 4] += factor * entry;
                }
            }
        }
        self
    }

    fn entries(&self) -> impl Iterator<Item = ([usize; 2], [usize; 2], f64)> + '_ {
        self.0.indexed_iter().flat_map(|((l, k), band)| {
            let filled = band.iter().enumerate().filter(|(_, value)| **value != 0.0);
            filled.map(move |(n, value)| ([l, k], [l + n / 7 - 3, k + n % 7 - 3], *value))
        })
    }
}

/// The energy Σ over blocks of ½ cᵢᵀ A cⱼ, in which a block with i ≠ j counts twice, factorised.
pub(super) struct Energy {
    /// The unknown that each coefficient of a spline follows, if any.
    unknowns: Array2<Option<usize>>,
    /// The unknowns of one spline.
    count: usize,
    blocks: Vec<(usize, usize, Band)>,
    factors: Cholesky,
}

impl Energy {
    pub fn new(layout: &Layout, splines: usize, blocks: Vec<(usize, usize, Band)>) -> Result<Self> {
        let (unknowns, count) = layout.unknowns();
        let mut matrix = Symmetric::new(splines * count);
        for (first, second, band) in &blocks {
            for (here, there, value) in band.entries() {
                if let (Some(row), Some(column)) = (unknowns[here], unknowns[there]) {
                    matrix.add(first * count + row, second * count + column, value);
                    if first != second {
                        matrix.add(second * count + column, first * count + row, value);
                    }
                }
            }
        }
        Ok(Self { unknowns, count, blocks, factors: matrix.factorise()? })
    }

    /// Moves the free coefficients and constants of `splines` to where the energy plus Σ `slopes`·c is least.
    pub fn minimise(&self, splines: &mut [Array2<f64>], mut slopes: Vec<Array2<f64>>) {
        if self.count == 0 {
            return;
        }
        slopes.resize(splines.len(), Array2::zeros(self.unknowns.dim()));
        for (first, second, band) in self.blocks.iter().filter(|_| splines.iter().flatten().any(|c| *c != 0.0)) {
            for (here, there, value) in band.entries() {
                slopes[*first][here] += value * splines[*second][there];
                if first != second {
                    slopes[*second][there] += value * splines[*first][here];
                }
            }
        }
        let mut steps = vec![0.0; splines.len() * self.count];
        for (steps, slopes) in steps.chunks_mut(self.count).zip(&slopes) {
            self.unknowns
                .iter()
                .zip(slopes)
                .for_each(|(unknown, slope)| unknown.iter().for_each(|&at| steps[at] -= slope));
        }
        self.factors.solve(&mut steps);
        for (steps, spline) in steps.chunks(self.count).zip(splines) {
            spline.zip_mut_with(&self.unknowns, |coefficient, unknown| {
                *coefficient += unknown.map_or(0.0, |at| steps[at])
            });
        }
    }
}

impl Layout {
    /// The unknown by which each coefficient may move, and how many there are. A hull moves as one.
    pub fn unknowns(&self) -> (Array2<Option<usize>>, usize) {
        let (mut count, mut constants) = (0, std::collections::HashMap::new());
        let mut next = || {
            count += 1;
            count - 1
        };
        let unknowns = self.roles.map(|role| match role {
            Role::Zero => None,
            Role::Free => Some(next()),
            Role::Hull(body) => Some(*constants.entry(*body).or_insert_with(&mut next)),
        });
        (unknowns, count)
    }
}
