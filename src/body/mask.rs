//! A body's outline from the vectors that the PIV program masked.

use std::collections::BinaryHeap;

use super::{Outline, distance};
use crate::error::{Error, Result};
use crate::field::{Grid, Point, Series};

/// Frames, spread over the record, that settle which nodes are always masked.
const SAMPLED_FRAMES: usize = 12;
/// A smaller patch is a few lost vectors, not a body.
const FEWEST_NODES: usize = 4;

/// For each node, whether it is a gap or exactly zero in every one of some frames spread over the record.
pub(crate) fn persistent_mask(series: &Series) -> Result<Vec<bool>> {
    let count = series.frame_count().min(SAMPLED_FRAMES);
    let mut masked = vec![true; series.grid().nodes()];
    for k in 0..count {
        let [u, v] = series.frame(k * series.frame_count() / count)?.velocity;
        for ((masked, u), v) in masked.iter_mut().zip(u).zip(v) {
            *masked &= u.is_nan() || (u == 0.0 && v == 0.0);
        }
    }
    Ok(masked)
}

/// The outline of the masked patch nearest to `near`, or else of the bulkiest one. A shadow that joins the patch to
/// the edge of the window is cut off, if it is narrower than the patch.
pub(crate) fn outline_from_mask(grid: &Grid, masked: &[bool], near: Option<Point>) -> Result<Outline> {
    let rank = |core: &Core| {
        let gap = |to: Point| core.nodes.iter().map(|&node| distance(grid.point(node), to)).fold(f64::MAX, f64::min);
        (-(near.map_or(0.0, gap) - core.radius - grid.cell()).max(0.0), core.bulk)
    };
    let ranked = cores(grid, masked).into_iter().map(|core| (rank(&core), core));
    let Some((_, core)) = ranked.max_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))) else {
        let found = match masked.iter().filter(|&&masked| masked).count() {
            0..FEWEST_NODES => "the data has no mask to take an outline from",
            _ => "no masked patch stands clear of the window's edge, or is wider than the shadow that joins it there",
        };
        return Err(Error::geometry(found).advise("give the body's shape or outline"));
    };
    let mut body = core.grown(grid, masked);
    // A tail may be thinner than the widest shadow, and yet wider than one of its own.
    let rest: Vec<bool> = masked.iter().zip(&body).map(|(masked, body)| *masked && !body).collect();
    for tail in cores(grid, &rest).iter().filter(|tail| tail.radius > 0.0) {
        let tail = tail.grown(grid, &rest);
        attach(grid, &mut body, &(0..grid.nodes()).filter(|&node| tail[node]).collect::<Vec<_>>());
    }
    let contour = contour(grid, &body);
    // A patch one node thick can be smoothed through itself.
    Outline::polygon(&smoothed(&contour)).or_else(|_| Outline::polygon(&contour))
}

/// Where the centre of a disc may lie that fits in the mask, but is too large to escape along it to the edge.
struct Core {
    nodes: Vec<usize>,
    /// Of the disc; zero for a patch that no shadow joins to the edge.
    radius: f64,
    /// Grows with the area and thickness of the patch.
    bulk: f64,
}

fn cores(grid: &Grid, masked: &[bool]) -> Vec<Core> {
    let depth = distances(grid, |node| !masked[node], f64::INFINITY);
    let necks = necks(grid, &depth);
    let core = |mut nodes: Vec<usize>| {
        let neck = necks[nodes[0]];
        let excess = || nodes.iter().map(|&node| depth[node] - neck);
        let (prominence, bulk) = (excess().fold(0.0, f64::max), excess().sum());
        // Half a cell allows for a ragged shadow.
        let stands_out = if neck > 0.0 { prominence > grid.cell() / 2.0 } else { nodes.len() >= FEWEST_NODES };
        // A disc that only just fails to escape would bulge far into the shadow.
        let radius = neck + (0.7 * neck).min(prominence / 2.0);
        nodes.retain(|&node| depth[node] > radius);
        stands_out.then_some(Core { nodes, radius, bulk })
    };
    patches(grid, |node| depth[node] > necks[node]).into_iter().filter_map(core).collect()
}

impl Core {
    /// The discs about the core, and the corners and tails that these miss but which do not run to the edge.
    fn grown(&self, grid: &Grid, masked: &[bool]) -> Vec<bool> {
        let mut body = vec![false; grid.nodes()];
        self.nodes.iter().for_each(|&node| body[node] = true);
        // Half a cell more takes in the staircase round the discs, which would otherwise go with the shadow.
        let reach = self.radius + grid.cell() / 2.0;
        let from_core = distances(grid, |node| body[node], 2.0 * reach);
        let discs = patches(grid, |node| masked[node] && from_core[node] <= reach);
        body.fill(false);
        discs.iter().filter(|patch| patch.contains(&self.nodes[0])).flatten().for_each(|&node| body[node] = true);
        patches(grid, |node| masked[node] && !body[node]).iter().for_each(|rest| attach(grid, &mut body, rest));
        body
    }
}

/// Adds `patch` to `body` if it touches the body and not the edge of the window.
fn attach(grid: &Grid, body: &mut [bool], patch: &[usize]) {
    let touches = patch.iter().any(|&node| neighbours(grid, node).any(|other| body[other]));
    if touches && !patch.iter().any(|&node| on_edge(grid, node)) {
        patch.iter().for_each(|&node| body[node] = true);
    }
}

fn on_edge(grid: &Grid, node: usize) -> bool {
    neighbours(grid, node).count() < 8
}

/// The node at `[i, j]`, if the grid has one there.
fn node_at(grid: &Grid, [i, j]: [isize; 2]) -> Option<usize> {
    let (i, j) = (usize::try_from(i).ok()?, usize::try_from(j).ok()?);
    (i < grid.nx() && j < grid.ny()).then(|| j * grid.nx() + i)
}

fn neighbours(grid: &Grid, node: usize) -> impl Iterator<Item = usize> + '_ {
    let (i, j) = ((node % grid.nx()) as isize, (node / grid.nx()) as isize);
    (0..9).filter(|&k| k != 4).filter_map(move |k| node_at(grid, [i + k % 3 - 1, j + k / 3 - 1]))
}

/// The connected sets of the nodes that are `inside`. Nodes that meet at a corner are connected.
fn patches(grid: &Grid, inside: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
    let mut waiting: Vec<bool> = (0..grid.nodes()).map(inside).collect();
    let mut patches = Vec::new();
    for seed in 0..grid.nodes() {
        if std::mem::take(&mut waiting[seed]) {
            let (mut patch, mut next) = (vec![seed], 0);
            while let Some(&node) = patch.get(next) {
                patch.extend(neighbours(grid, node).filter(|&other| std::mem::take(&mut waiting[other])));
                next += 1;
            }
            patches.push(patch);
        }
    }
    patches
}

/// The distance from each node to the nearest `target`, or `limit` if that is less: along columns, then rows.
fn distances(grid: &Grid, target: impl Fn(usize) -> bool, limit: f64) -> Vec<f64> {
    let (nx, [hx, hy]) = (grid.nx(), grid.spacing());
    let mut upright: Vec<f64> = (0..grid.nodes()).map(|node| if target(node) { 0.0 } else { limit }).collect();
    for node in nx..grid.nodes() {
        upright[node] = upright[node].min(upright[node - nx] + hy);
    }
    for node in (0..grid.nodes() - nx).rev() {
        upright[node] = upright[node].min(upright[node + nx] + hy);
    }
    let nearest = |row: &[f64], i: usize| {
        let mut best = row[i] * row[i];
        for offset in 1..nx {
            let across = (offset as f64 * hx).powi(2);
            if across >= best {
                break;
            }
            let sides = [i.checked_sub(offset).map(|k| &row[k]), row.get(i + offset)];
            best = sides.into_iter().flatten().fold(best, |best, up| best.min(across + up * up));
        }
        best.sqrt()
    };
    upright.chunks(nx).flat_map(|row| (0..nx).map(move |i| nearest(row, i))).collect()
}

/// For each node, the least `depth` on the deepest path from it to the edge of the window.
fn necks(grid: &Grid, depth: &[f64]) -> Vec<f64> {
    let mut neck = vec![0.0; grid.nodes()];
    // Numbers that are not negative sort as their bits do.
    let mut front: BinaryHeap<(u64, usize)> = (0..grid.nodes())
        .filter(|&node| depth[node] > 0.0 && on_edge(grid, node))
        .map(|node| (depth[node].to_bits(), node))
        .collect();
    while let Some((bits, node)) = front.pop() {
        let level = f64::from_bits(bits);
        if level > neck[node] {
            neck[node] = level;
            let open = neighbours(grid, node).filter(|&other| depth[other] > 0.0 && neck[other] == 0.0);
            front.extend(open.map(|other| (depth[other].min(level).to_bits(), other)));
        }
    }
    neck
}

/// Marching squares round the outside of the one patch in `body`: the points midway between its nodes and others.
fn contour(grid: &Grid, body: &[bool]) -> Vec<Point> {
    let inside = |at: [isize; 2]| node_at(grid, at).is_some_and(|node| body[node]);
    let first = body.iter().position(|&inside| inside).unwrap_or(0);
    let start = ([(first % grid.nx()) as isize, (first / grid.nx()) as isize], [0, -1]);
    let ((mut at, mut out), mut points) = (start, Vec::new());
    while points.is_empty() || (at, out) != start {
        points.push([0, 1].map(|k| grid.coordinate(k, at[k] as usize) + out[k] as f64 * grid.spacing()[k] / 2.0));
        let along = [-out[1], out[0]];
        let ahead = [at[0] + along[0], at[1] + along[1]];
        let corner = [ahead[0] + out[0], ahead[1] + out[1]];
        (at, out) = match (inside(corner), inside(ahead)) {
            (true, _) => (corner, along.map(|step| -step)),
            (false, true) => (ahead, out),
            (false, false) => (at, along),
        };
    }
    points
}

/// Takes out the staircase. Steps that relax and swell in turn leave the area as it is.
fn smoothed(contour: &[Point]) -> Vec<Point> {
    let count = contour.len();
    [0.5, -0.5].repeat(6).into_iter().fold(contour.to_vec(), |points, rate| {
        let relaxed = |k: usize| {
            let (before, here, after) = (points[(k + count - 1) % count], points[k], points[(k + 1) % count]);
            [0, 1].map(|axis| here[axis] + rate * ((before[axis] + after[axis]) / 2.0 - here[axis]))
        };
        (0..count).map(relaxed).collect()
    })
}

/// The circle nearest to an outline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CircleFit {
    pub center: Point,
    pub diameter: f64,
    /// The rms distance of the outline's points from the circle, in m. A round mask leaves a quarter of a cell or less.
    pub residual: f64,
}

/// Fits a circle to the points of `outline`, by least squares in the squared radius (Kåsa's fit).
pub(crate) fn fit_circle(outline: &Outline) -> CircleFit {
    let points = outline.vertices();
    let mean = |of: &dyn Fn(Point) -> f64| points.iter().map(|&p| of(p)).sum::<f64>() / points.len() as f64;
    let middle = [mean(&|p| p[0]), mean(&|p| p[1])];
    let moment = |a: i32, b: i32| mean(&|p| (p[0] - middle[0]).powi(a) * (p[1] - middle[1]).powi(b));
    let (xx, xy, yy) = (moment(2, 0), moment(1, 1), moment(0, 2));
    let (x, y) = (moment(3, 0) + moment(1, 2), moment(2, 1) + moment(0, 3));
    let determinant = 2.0 * (xx * yy - xy * xy);
    let center = [middle[0] + (x * yy - y * xy) / determinant, middle[1] + (y * xx - x * xy) / determinant];
    let radius = mean(&|p| distance(p, center));
    CircleFit { center, diameter: 2.0 * radius, residual: mean(&|p| (distance(p, center) - radius).powi(2)).sqrt() }
}
