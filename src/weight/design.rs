//! The least-variance weight.
//!
//! With σ² the noise variance, S the strain of w, and ℓ₁, ℓ₂ the shape's two lengths, ψ and φ minimise
//!
//! ∫ σ² (|w − ∇φ|² + 2 ℓ₁² |S|²) + ℓ₂⁴ (|∇∇∇ψ|² + |∇∇∇φ|²).

use ndarray::Array2;

use super::Weight;
use super::cells::Cells;
use super::energy::{Band, Element, Energy, combine, product};
use super::layout::{LEAST_COLLAR, Layout, Role, Shape, Site};
use super::spline::Knots;
use crate::body::Outline;
use crate::error::Result;
use crate::field::Point;
use crate::numerics::statistics::mean;

/// How much dearer a leaning weight finds the side that it avoids.
const LEAN: f64 = 20.0;

/// Where a weight prefers to fall from the body's motion to zero. Weights that lean apart check each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lean {
    Neither,
    /// Close to the hull.
    Inwards,
    /// Close to the rim.
    Outwards,
}

/// Designs the weights of one body.
pub(crate) struct Designer<'a> {
    site: &'a Site<'a>,
    pub layout: Layout,
    /// The mean noise variance on each span.
    variance: Array2<f64>,
    /// ∫|∇f|², ∫ 2 ℓ₁² |S|² and ∫ ℓ₂⁴ |∇∇∇f|² on a span.
    gradient: Element,
    strain: Element,
    roughness: Element,
}

impl<'a> Designer<'a> {
    /// For the body with index `body`, whose greatest width is `size`.
    pub fn new(site: &'a Site<'a>, body: usize, size: f64, shape: &Shape) -> Result<Self> {
        Ok(Self::on(site, Layout::new(site, body, shape)?, size, shape))
    }

    /// For adding to a `weight` with a collar that was made elsewhere.
    pub fn for_weight(site: &'a Site<'a>, weight: &Weight, shape: &Shape) -> Self {
        Self::on(site, Layout::within(site, weight.space, shape), weight.outline.size(), shape)
    }

    fn on(site: &'a Site<'a>, layout: Layout, size: f64, shape: &Shape) -> Self {
        let (space, grid) = (&layout.space, site.grid);
        let variance = Array2::from_shape_fn((space.y.spans, space.x.spans), |(row, column)| {
            if site.variance.is_empty() {
                return 1.0;
            }
            let corner = |offset: usize| [space.x.knot(column + offset), space.y.knot(row + offset)];
            mean(
                crate::field::Patch::covering(grid, [corner(0), corner(1)])
                    .nodes(grid)
                    .map(|node| site.variance[node].into()),
            )
        });
        let square = |terms: &[(f64, usize, usize)]| product(space, terms, terms);
        let (strain_length, smooth_length) = (shape.strain_length * size, shape.smooth_length * grid.cell());
        let third = [1.0, 3.0, 3.0, 1.0].into_iter().enumerate();
        Self {
            gradient: combine([(1.0, square(&[(1.0, 1, 0)])), (1.0, square(&[(1.0, 0, 1)]))]),
            strain: combine(
                [square(&[(2.0, 1, 1)]), square(&[(1.0, 0, 2), (-1.0, 2, 0)])]
                    .map(|part| (strain_length.powi(2), part)),
            ),
            roughness: combine(third.map(|(a, ways)| (ways * smooth_length.powi(4), square(&[(1.0, a, 3 - a)])))),
            site,
            layout,
            variance,
        }
    }

    /// The weights for the force on the body with `outline`, and for its moment about `pivot`.
    pub fn weight(&self, outline: &Outline, pivot: Point, lean: Lean) -> Result<Weight> {
        let space = &self.layout.space;
        let cost = self.cost(lean);
        let gauge_band = Band::new(space).with(&self.gradient, &(&self.variance * &cost)).with(&self.roughness, &cost);
        let stream_band = gauge_band.clone().with(&self.strain, &(&self.variance * &cost));
        // ∫ w·∇φ is zero, so ψ and φ meet only where the variance is not 1.
        let crossed = combine([
            (-1.0, product(space, &[(1.0, 0, 1)], &[(1.0, 1, 0)])),
            (1.0, product(space, &[(1.0, 1, 0)], &[(1.0, 0, 1)])),
        ]);
        let cross_band = Band::new(space).with(&crossed, &((&self.variance - 1.0) * &cost));
        let energy = Energy::new(&self.layout, 2, vec![(0, 0, stream_band), (1, 1, gauge_band), (0, 1, cross_band)])?;

        let (centre, [stretch, shear]) = self.hull_shape();
        let arm = [centre[0] - pivot[0], centre[1] - pivot[1]];
        let pinned = |of: &dyn Fn(f64, f64) -> f64| {
            // Sampled at the peaks, a quadratic gives its own B-spline coefficients but for a constant, which is free.
            Array2::from_shape_fn(space.shape(), |(l, k)| match self.layout.roles[[l, k]] {
                Role::Hull(body) if body == self.layout.body => {
                    of(space.x.peak(k) - centre[0], space.y.peak(l) - centre[1])
                }
                _ => 0.0,
            })
        };
        let mut pairs = [
            [pinned(&|_, y| y), pinned(&|x, _| x)],
            [pinned(&|x, _| -x), pinned(&|_, y| y)],
            [
                pinned(&|x, y| -(x * x + y * y) / 2.0 - arm[0] * x - arm[1] * y),
                pinned(&|x, y| stretch * (x * x - y * y) / 2.0 + shear * x * y - arm[1] * x + arm[0] * y),
            ],
        ];
        pairs.iter_mut().for_each(|pair| energy.minimise(pair, Vec::new()));
        let [stream, gauge] = [0, 1].map(|which| pairs.each_mut().map(|pair| std::mem::take(&mut pair[which])));
        Ok(Weight {
            design: "least-variance".into(),
            outline: outline.clone(),
            pivot,
            space: *space,
            stream,
            gauge: Some(gauge),
        })
    }

    /// The hull's centre, and the straining flow about it that is nearest to a rotation over the hull. No gradient
    /// cancels a rotation, but on a slender hull this one nearly does, so the moment rests less on the wall.
    fn hull_shape(&self) -> (Point, [f64; 2]) {
        let points: Vec<Point> =
            self.site.hull(self.layout.body, LEAST_COLLAR).map(|node| self.site.grid.point(node)).collect();
        let centre = [0, 1].map(|axis| mean(points.iter().map(|p| p[axis])));
        let [xx, xy, yy] =
            [(0, 0), (0, 1), (1, 1)].map(|(a, b)| mean(points.iter().map(|p| (p[a] - centre[a]) * (p[b] - centre[b]))));
        (centre, [-2.0 * xy / (xx + yy), (xx - yy) / (xx + yy)])
    }

    /// The factor on each span's energy.
    fn cost(&self, lean: Lean) -> Array2<f64> {
        if lean == Lean::Neither {
            return Array2::ones(self.variance.dim());
        }
        let own = Role::Hull(self.layout.body);
        let [from_hull, from_rim] = [own, Role::Zero].map(|role| steps_from(self.layout.roles.map(|r| *r == role)));
        Array2::from_shape_fn(self.variance.dim(), |(row, column)| {
            let middle = |steps: &Array2<f64>| steps.slice(ndarray::s![row + 1..row + 3, column + 1..column + 3]).sum();
            let outwards = middle(&from_hull) / (middle(&from_hull) + middle(&from_rim));
            LEAN.powf(2.0 * if lean == Lean::Inwards { outwards } else { -outwards })
        })
    }

    /// The solver for the second gauge χ, which is constant on every hull and zero at the rim.
    pub fn canceller(&self) -> Result<Canceller<'_>> {
        let ones = Array2::ones(self.variance.dim());
        let band = Band::new(&self.layout.space).with(&self.gradient, &self.variance).with(&self.roughness, &ones);
        Ok(Canceller { designer: self, energy: Energy::new(&self.layout, 1, vec![(0, 0, band)])? })
    }
}

/// Finds the χ whose gradient cancels most of a sum's sensitivity to noise. Adding Σ u·∫∇χ changes no exact load.
pub(crate) struct Canceller<'a> {
    designer: &'a Designer<'a>,
    energy: Energy,
}

impl Canceller<'_> {
    /// The χ that minimises Σ σ² |s + ∫cell ∇χ|², for the `sensitivity` s of each of `cells` to u and to v.
    pub fn gauge(&self, cells: &Cells, sensitivity: &[Vec<f64>; 2]) -> Array2<f64> {
        let Designer { site, layout, variance, .. } = self.designer;
        // A knot may pass through a node, where rounding would choose the span. So each quarter of the cell has its own.
        let spans = |axis: usize, knots: &Knots| -> Vec<[usize; 2]> {
            let (grid, quarter) = (site.grid, site.grid.spacing()[axis] / 4.0);
            let at = |index: usize| [-quarter, quarter].map(|shift| knots.span(grid.coordinate(axis, index) + shift));
            (0..grid.count()[axis]).map(at).collect()
        };
        let (columns, rows) = (spans(0, &layout.space.x), spans(1, &layout.space.y));
        let on_span = |node: usize| {
            let [i, j] = site.grid.indices(node);
            mean(rows[j].iter().flat_map(|&row| columns[i].map(|column| variance[[row, column]])))
                / site.grid.cell_area()
        };
        let weighted =
            |axis: usize| cells.patch.nodes(site.grid).zip(&sensitivity[axis]).map(|(node, s)| s * on_span(node));
        let slope = cells.project([1, 0], weighted(0)) + cells.project([0, 1], weighted(1));
        let mut gauge = [Array2::zeros(layout.space.shape())];
        self.energy.minimise(&mut gauge, vec![slope]);
        let [gauge] = gauge;
        gauge
    }
}

/// The distance, in steps along rows, columns and diagonals, from each entry to the nearest one that is set.
fn steps_from(set: Array2<bool>) -> Array2<f64> {
    let mut steps = set.map(|on| if *on { 0.0 } else { f64::INFINITY });
    let (rows, columns) = steps.dim();
    for _ in 0..2 {
        for (l, k) in (0..rows).flat_map(|l| (0..columns).map(move |k| (l, k))) {
            for (up, across) in [(0, -1), (-1, -1), (-1, 0), (-1, 1)] {
                if let Some(before) = steps.get((l.wrapping_add_signed(up), k.wrapping_add_signed(across))) {
                    steps[[l, k]] = steps[[l, k]].min(before + ((up * up + across * across) as f64).sqrt());
                }
            }
        }
        (0..2).for_each(|axis| steps.invert_axis(ndarray::Axis(axis)));
    }
    steps
}
