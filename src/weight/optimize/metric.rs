//! The size of a change to a weight, and the weight without a collar that is least in that measure.
//!
//! The size of a spline f is ∫ |∇f|² + ℓ₁² |∇∇f|² + ℓ₂⁴ |∇∇∇f|², which is close to the variance that it gives white
//! noise. It preconditions the descent. A small multiple of it is added to the cost, so that a change must pay for
//! itself and a few examples cannot be met by a rough weight that suits no other flow.

use ndarray::Array2;

use super::{Start, Training};
use crate::body::Outline;
use crate::error::Result;
use crate::field::Point;
use crate::loads::Form;
use crate::numerics::statistics::mean;
use crate::weight::Weight;
use crate::weight::energy::{Band, Element, Energy, combine, product};
use crate::weight::fit::rigid_motion;
use crate::weight::layout::{Layout, Role};
use crate::weight::spline::{Knots, Space};

/// The share of the noise's variance with which the size of a change enters the cost.
const RESTRAINT: f64 = 0.1;
/// The cost of slip on a wall that has no collar, over that of the same change across one span. It is high
/// enough that the descent cannot meet its examples by letting the wall leak.
const WALL_PENALTY: f64 = 1e6;
/// The most spans along an axis to which the knots are refined for a weight without a collar.
const MOST_SPANS: usize = 144;

pub(super) struct Metric {
    energy: Energy,
    /// The factor of the size of a change in the cost.
    pub restraint: f64,
    /// Without a collar, the factor of ∫|w|² along the wall in the size.
    penalty: f64,
}

impl Metric {
    /// For changes to `weight` that `layout` allows.
    pub fn new(layout: &Layout, weight: &Weight, training: &Training) -> Result<Self> {
        let (space, grid) = (&layout.space, &training.grid);
        // Noise that neighbours share acts on a smooth sum as white noise that is larger by the window's width.
        let width = 2.0 * training.correlation.iter().sum::<f64>() - 1.0;
        let noise = [0, 1].map(|field| (width * training.added[field]).hypot(training.own[field]));
        let least = training.least_noise();
        let time = noise[0].hypot(least[0]) / noise[1].hypot(least[1]);
        let advective =
            weight.gauge.is_some() && (training.form == Form::Velocity || training.corrected.contains(&true));
        let second = if advective { (training.speed * time).powi(2) } else { 0.0 };
        let third = (time * training.fluid.viscosity() / training.fluid.density()).powi(2) + grid.cell().powi(4);

        let binomials = [(1.0, &[1.0, 1.0][..]), (second, &[1.0, 2.0, 1.0]), (third, &[1.0, 3.0, 3.0, 1.0])];
        let element = combine(binomials.into_iter().flat_map(|(factor, ways)| {
            ways.iter().enumerate().map(move |(a, count)| {
                let derivative = [(1.0, a, ways.len() - 1 - a)];
                (factor * count, product(space, &derivative, &derivative))
            })
        }));
        let spans = (space.y.spans, space.x.spans);
        let spacing = space.x.spacing.max(space.y.spacing);
        let penalty = WALL_PENALTY * (spacing + third / spacing.powi(3));
        let band = match weight.gauge {
            Some(_) => Band::new(space).with(&element, &Array2::ones(spans)),
            None => {
                let shares =
                    Array2::from_shape_fn(spans, |(row, column)| fluid_share(space, &weight.outline, row, column));
                with_wall(Band::new(space).with(&element, &shares), space, &weight.outline, penalty)
            }
        };
        let variance = RESTRAINT * noise[1].powi(2) + least[1].powi(2);
        Ok(Self {
            energy: Energy::new(layout, 1, vec![(0, 0, band)])?,
            restraint: training.fluid.density().powi(2) * grid.cell_area() * variance,
            penalty,
        })
    }

    /// The allowed change that is least in half its size plus its product with `slope`.
    pub fn downhill(&self, slope: &Array2<f64>) -> Array2<f64> {
        let mut change = [Array2::zeros(slope.dim())];
        self.energy.minimise(&mut change, vec![slope.clone()]);
        let [change] = change;
        change
    }
}

impl Start {
    /// The weight of least size that has the control volume of `like` and meets the wall's motion by a penalty. No
    /// collar widens the body, so it has less noise to sum.
    pub fn without_collar(like: &Weight, training: &Training) -> Result<Self> {
        let [x, y] = [(0, like.space.x), (1, like.space.y)].map(|(axis, knots)| {
            let cells = (knots.spacing / training.grid.spacing()[axis]).round() as usize;
            let parts = cells.min(MOST_SPANS / knots.spans).max(1);
            Knots { spacing: knots.spacing / parts as f64, spans: knots.spans * parts, ..knots }
        });
        let space = Space { x, y };
        let (rows, columns) = space.shape();
        let at_rim = |(l, k): (usize, usize)| l.min(k).min(rows - 1 - l).min(columns - 1 - k) < 3;
        let roles = Array2::from_shape_fn((rows, columns), |at| if at_rim(at) { Role::Zero } else { Role::Free });
        let layout = Layout { space, roles, body: 0 };
        let zeros = [(); 3].map(|()| Array2::zeros((rows, columns)));
        let mut weight = Weight::without_collar("optimized", like.outline.clone(), like.pivot, space, zeros);
        let metric = Metric::new(&layout, &weight, training)?;
        for (load, stream) in weight.stream.iter_mut().enumerate() {
            let mut slope = Array2::zeros((rows, columns));
            for WallSample { position, length, span: [row, column], curls } in wall(&space, &like.outline) {
                let rigid = rigid_motion(load, like.pivot, position);
                for (n, curl) in curls.iter().enumerate() {
                    slope[[row + n / 4, column + n % 4]] -= metric.penalty * length * along(*curl, rigid);
                }
            }
            *stream = metric.downhill(&slope);
        }
        Ok(Self { weight, layout })
    }
}

/// A point of the wall's quadrature, with the w of each of the 16 B-splines on its span.
struct WallSample {
    position: Point,
    length: f64,
    span: [usize; 2],
    curls: [Point; 16],
}

fn wall(space: &Space, outline: &Outline) -> impl Iterator<Item = WallSample> {
    outline.wall_points(space.x.spacing.min(space.y.spacing) / 4.0, 2).into_iter().map(|point| {
        let (column, row) = (space.x.span(point.position[0]), space.y.span(point.position[1]));
        let (x, y) = (space.x.basis(column, point.position[0]), space.y.basis(row, point.position[1]));
        let curls = std::array::from_fn(|n| [x[0][n % 4] * y[1][n / 4], -x[1][n % 4] * y[0][n / 4]]);
        WallSample { position: point.position, length: point.length, span: [row, column], curls }
    })
}

fn along(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// Adds `penalty` ∫|w|² along the wall to `band`.
fn with_wall(band: Band, space: &Space, outline: &Outline, penalty: f64) -> Band {
    let mut elements = std::collections::BTreeMap::<[usize; 2], Element>::new();
    for WallSample { length, span, curls, .. } in wall(space, outline) {
        let element = elements.entry(span).or_insert([[0.0; 16]; 16]);
        (0..256).for_each(|n| element[n / 16][n % 16] += length * along(curls[n / 16], curls[n % 16]));
    }
    elements.into_iter().fold(band, |band, (span, element)| {
        let mut factors = Array2::zeros((space.y.spans, space.x.spans));
        factors[span] = penalty;
        band.with(&element, &factors)
    })
}

/// Roughly the share of a span that is fluid. It is never quite zero, so that ψ runs on smoothly through the body.
fn fluid_share(space: &Space, outline: &Outline, row: usize, column: usize) -> f64 {
    let [low, high] = outline.bounds();
    let is_fluid = |n: usize| {
        let [s, t] = [n % 4, n / 4].map(|quarter| (quarter as f64 + 0.5) / 4.0);
        let point = [space.x.knot(column) + s * space.x.spacing, space.y.knot(row) + t * space.y.spacing];
        (0..2).any(|axis| point[axis] < low[axis] || point[axis] > high[axis]) || !outline.contains(point)
    };
    mean((0..16).map(|n| f64::from(is_fluid(n)))).max(1e-3)
}
