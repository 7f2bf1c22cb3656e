//! Finding the vectors of a frame that are absent or spurious.

use super::NodeState;
use crate::field::{Grid, Patch};

/// Nodes are screened in runs of this many, which the compiler turns into vector instructions.
const RUN: usize = 32;

/// The normalised residual above which a vector is an outlier (Westerweel & Scarano 2005).
const THRESHOLD: f32 = 2.0;

/// The eight neighbours, opposite ones side by side.
const NEIGHBOURS: [[isize; 2]; 8] = [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, 1], [-1, 1], [1, -1]];

/// Whether a vector is absent. The largest velocity of a measurement is far below where its sum overflows.
pub(super) fn is_gap(u: f32, v: f32, zero_is_gap: bool) -> bool {
    let size = u.abs() + v.abs();
    !size.is_finite() | (zero_is_gap & (size == 0.0))
}

/// Adds the nodes in `region` where `field` is absent to `gaps`.
pub(super) fn find_gaps(grid: &Grid, region: &Patch, field: &[Vec<f32>; 2], zero_is_gap: bool, gaps: &mut Vec<usize>) {
    for row in region.rows.clone().map(|j| region.row(grid, j)) {
        let runs = field[0][row.clone()].chunks(RUN).zip(field[1][row.clone()].chunks(RUN));
        for (start, (u, v)) in row.step_by(RUN).zip(runs) {
            let flags = u.iter().zip(v).map(|(u, v)| is_gap(*u, *v, zero_is_gap));
            if flags.clone().fold(false, |any, gap| any | gap) {
                gaps.extend((start..).zip(flags).filter(|(_, gap)| *gap).map(|(node, _)| node));
            }
        }
    }
}

/// Adds the outliers in `region` to `outliers`. Gaps must be NaN. `tolerance` is the residual that is always let pass.
pub(super) fn find_outliers(
    grid: &Grid,
    region: &Patch,
    velocity: &[Vec<f32>; 2],
    tolerance: f32,
    outliers: &mut Vec<usize>,
) {
    let [u, v] = velocity;
    let mut test = |node: usize| {
        if !u[node].is_nan() && is_outlier(grid, region, velocity, node, tolerance) {
            outliers.push(node);
        }
    };
    for j in region.rows.clone() {
        let row = region.row(grid, j);
        test(row.start);
        for start in (row.start + 1..row.end - 1).step_by(RUN) {
            let count = RUN.min(row.end - 1 - start);
            // A vector that lies in line with its two neighbours in the row passes the full test, so most stop here.
            let bends = |plane: &'_ [f32]| {
                let mut bends = [0.0; RUN];
                let (left, middle, right) =
                    (&plane[start - 1..][..count], &plane[start..][..count], &plane[start + 1..][..count]);
                for (bend, ((left, middle), right)) in bends.iter_mut().zip(left.iter().zip(middle).zip(right)) {
                    *bend = middle - 0.5 * (left + right);
                }
                bends
            };
            let (along_u, along_v) = (bends(u), bends(v));
            let passes = along_u.iter().zip(&along_v).map(|(a, b)| a * a + b * b <= tolerance * tolerance);
            if !passes.clone().fold(true, |all, pass| all & pass) {
                (start..).zip(passes).filter(|(_, pass)| !pass).for_each(|(node, _)| test(node));
            }
        }
        test(row.end - 1);
    }
}

/// Adds the outliers among the neighbours of `outliers[found..]`, which are gaps by now and no longer hide them.
pub(super) fn find_hidden(
    grid: &Grid,
    region: &Patch,
    velocity: &[Vec<f32>; 2],
    tolerance: f32,
    outliers: &mut Vec<usize>,
    found: usize,
) {
    let first = outliers.len();
    for (at, offset) in (found..first).flat_map(|at| NEIGHBOURS.map(|offset| (at, offset))) {
        let Some(node) = region.neighbour(grid, grid.indices(outliers[at]), offset) else { continue };
        if !velocity[0][node].is_nan()
            && is_outlier(grid, region, velocity, node, tolerance)
            && !outliers[first..].contains(&node)
        {
            outliers.push(node);
        }
    }
}

/// Whether `node` is within two cells of a body, with a vector in the range of its neighbours and the wall's. A
/// boundary layer that is curved and as thin as a cell continues no line, but it does not overshoot.
pub(super) fn in_wall_layer(
    grid: &Grid,
    region: &Patch,
    states: &[NodeState],
    velocity: &[Vec<f32>; 2],
    node: usize,
    tolerance: f32,
) -> bool {
    let neighbour = |offset: [isize; 2]| region.neighbour(grid, grid.indices(node), offset);
    let in_range = |plane: &Vec<f32>| {
        let around = || NEIGHBOURS.into_iter().filter_map(neighbour).map(|other| plane[other]);
        around().any(|value| value - tolerance <= plane[node]) && around().any(|value| value + tolerance >= plane[node])
    };
    let mut block = (-2..=2).flat_map(|i| (-2..=2).map(move |j| [i, j])).filter_map(neighbour);
    velocity.iter().all(in_range) && block.any(|other| states[other] == NodeState::Body)
}

type Vector = [f32; 2];

fn apart(a: Vector, b: Vector) -> f32 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// The median of three or more `vectors`, and their median distance from it.
fn centre_and_scatter<const N: usize>(vectors: [Option<Vector>; N]) -> Option<(Vector, f32)> {
    let mut present = [[0.0; 2]; N];
    let count = present.iter_mut().zip(vectors.iter().flatten()).map(|(slot, vector)| *slot = *vector).count();
    let median = |of: &dyn Fn(Vector) -> f32| {
        let values = &mut present.map(of)[..count];
        values.sort_unstable_by(f32::total_cmp);
        (values[(count - 1) / 2] + values[count / 2]) / 2.0
    };
    (count >= 3).then(|| {
        let centre = [median(&|vector| vector[0]), median(&|vector| vector[1])];
        (centre, median(&|vector| apart(vector, centre)))
    })
}

/// The normalised median test, on the eight neighbours and on what the four lines through them predict.
///
/// A vector passes by continuing any line: a thin shear layer or jet differs from the median of its neighbours, but
/// not from those along it. The lines also agree in a steep gradient, where the neighbours scatter enough to hide
/// an outlier.
fn is_outlier(grid: &Grid, region: &Patch, [u, v]: &[Vec<f32>; 2], node: usize, tolerance: f32) -> bool {
    let at = grid.indices(node);
    let value = |offset: [isize; 2]| {
        region.neighbour(grid, at, offset).map(|node| [u[node], v[node]]).filter(|[u, _]| !u.is_nan())
    };
    let (own, around) = ([u[node], v[node]], NEIGHBOURS.map(value));
    let blend = |a: Vector, p: f32, b: Vector, q: f32| [p * a[0] + q * b[0], p * a[1] + q * b[1]];
    let beyond = |side: usize| Some(blend(around[side]?, 2.0, value(NEIGHBOURS[side].map(|step| 2 * step))?, -1.0));
    let lines = [0, 2, 4, 6].map(|side| match (around[side], around[side + 1]) {
        (Some(a), Some(b)) => Some(blend(a, 0.5, b, 0.5)),
        _ => beyond(side).or(beyond(side + 1)),
    });
    let off_lines = lines.iter().flatten().map(|expected| apart(own, *expected)).fold(f32::INFINITY, f32::min);
    if off_lines <= tolerance {
        return false;
    }
    centre_and_scatter(lines).is_some_and(|(_, scatter)| off_lines > THRESHOLD * scatter + tolerance)
        || centre_and_scatter(around)
            .is_some_and(|(centre, scatter)| apart(own, centre).min(3.0 * off_lines) > THRESHOLD * scatter + tolerance)
}
