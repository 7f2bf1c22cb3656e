//! The lattice on which vectors are given.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Point;
use crate::error::{Error, Result};

/// The most nodes that a grid may have: 8192², far above any PIV camera's.
pub(crate) const MOST_NODES: usize = 1 << 26;

/// Evenly spaced nodes, each at the centre of a rectangular cell. Lengths are in metres, and y points up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    count: [usize; 2],
    origin: Point,
    spacing: Point,
}

impl Grid {
    /// `count` nodes along x and y, the lowest left one at `origin`, `spacing` apart.
    pub fn new(count: [usize; 2], origin: [f64; 2], spacing: [f64; 2]) -> Result<Self> {
        let [nx, ny] = count;
        if nx < 2 || ny < 2 || nx.saturating_mul(ny) > MOST_NODES {
            return Err(Error::data(format!("the grid has {nx} × {ny} nodes"))
                .advise(format!("give at least 2 nodes each way, and at most {MOST_NODES} in all")));
        }
        if !origin.iter().all(|x| x.is_finite()) || !spacing.iter().all(|h| h.is_finite() && *h > 0.0) {
            return Err(Error::data(format!("the grid starts at {origin:?} with spacing {spacing:?}"))
                .advise("give finite coordinates that rise"));
        }
        Ok(Self { count, origin, spacing })
    }

    /// The grid whose `count` cells tile the rectangle from `low` to `high`.
    pub fn tiling(count: [usize; 2], low: [f64; 2], high: [f64; 2]) -> Result<Self> {
        let spacing = [0, 1].map(|axis| (high[axis] - low[axis]) / count[axis] as f64);
        Self::new(count, [0, 1].map(|axis| low[axis] + spacing[axis] / 2.0), spacing)
    }

    /// The number of nodes along x.
    pub fn nx(&self) -> usize {
        self.count[0]
    }

    /// The number of nodes along y.
    pub fn ny(&self) -> usize {
        self.count[1]
    }

    /// The x of column `i`.
    pub fn x(&self, i: usize) -> f64 {
        self.coordinate(0, i)
    }

    /// The y of row `j`.
    pub fn y(&self, j: usize) -> f64 {
        self.coordinate(1, j)
    }

    pub(crate) fn coordinate(&self, axis: usize, index: usize) -> f64 {
        self.origin[axis] + index as f64 * self.spacing[axis]
    }

    pub(crate) fn count(&self) -> [usize; 2] {
        self.count
    }

    pub(crate) fn spacing(&self) -> Point {
        self.spacing
    }

    /// The longer side of a cell.
    pub(crate) fn cell(&self) -> f64 {
        self.spacing[0].max(self.spacing[1])
    }

    pub(crate) fn cell_area(&self) -> f64 {
        self.spacing[0] * self.spacing[1]
    }

    /// The number of nodes. Node `j * nx + i` is in column `i` and row `j`.
    pub(crate) fn nodes(&self) -> usize {
        self.count[0] * self.count[1]
    }

    /// The column and row of `node`.
    pub(crate) fn indices(&self, node: usize) -> [usize; 2] {
        [node % self.nx(), node / self.nx()]
    }

    pub(crate) fn point(&self, node: usize) -> Point {
        [self.x(node % self.nx()), self.y(node / self.nx())]
    }

    /// The lower left and upper right corners of the region that the cells cover.
    pub(crate) fn window(&self) -> [Point; 2] {
        let corner = |offset: Point| [0, 1].map(|axis| self.origin[axis] + (offset[axis] - 0.5) * self.spacing[axis]);
        [corner([0.0; 2]), corner(self.count.map(|n| n as f64))]
    }

    /// The indices along `axis` of the nodes from `low` to `high`.
    pub(crate) fn between(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        let index = |x: f64| (x - self.origin[axis]) / self.spacing[axis];
        let clamp = |i: f64| (i.max(0.0) as usize).min(self.count[axis]);
        let start = clamp(index(low).ceil());
        start..clamp(index(high).floor() + 1.0).max(start)
    }
}
