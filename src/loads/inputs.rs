//! The quantities that coefficients multiply.

use crate::field::{Frame, Grid, Patch};

/// A quantity that coefficients multiply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    U,
    V,
    Ax,
    Ay,
    Uu,
    Uv,
    Vv,
}

/// The planes of one frame over a patch, indexed by [`Input`].
#[derive(Default)]
pub(crate) struct Inputs([Vec<f32>; 7]);

impl Inputs {
    /// Takes the values from a frame without gaps. The products hold no covariances.
    pub fn load(&mut self, frame: &Frame, grid: &Grid, patch: &Patch) {
        let rows = || patch.rows.clone().map(|j| patch.row(grid, j));
        let [u, v, ax, ay, uu, uv, vv] = &mut self.0;
        for (own, plane) in [&mut *u, &mut *v, ax, ay].into_iter().zip(frame.velocity.iter().chain(&frame.acceleration))
        {
            own.clear();
            rows().filter(|_| !plane.is_empty()).for_each(|row| own.extend_from_slice(&plane[row]));
        }
        for (own, a, b) in [(uu, &*u, &*u), (vv, &*v, &*v), (uv, &*u, &*v)] {
            own.clear();
            own.extend(a.iter().zip(b).map(|(a, b)| a * b));
        }
    }

    pub fn plane(&self, input: Input) -> &[f32] {
        &self.0[input as usize]
    }
}
