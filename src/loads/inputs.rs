//! The sums themselves: coefficients times values.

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
    /// Takes the values from a frame without gaps. Covariances, where it has them, are added to the products.
    pub fn load(&mut self, frame: &Frame, grid: &Grid, patch: &Patch) {
        let rows = || patch.rows.clone().map(|j| patch.row(grid, j));
        let [u, v, ax, ay, uu, uv, vv] = &mut self.0;
        for (own, plane) in [&mut *u, &mut *v, ax, ay].into_iter().zip(frame.velocity.iter().chain(&frame.acceleration))
        {
            own.clear();
            rows().filter(|_| !plane.is_empty()).for_each(|row| own.extend_from_slice(&plane[row]));
        }
        for ((own, a, b), covariance) in
            [(uu, &*u, &*u), (vv, &*v, &*v), (uv, &*u, &*v)].into_iter().zip(&frame.covariance)
        {
            own.clear();
            own.extend(a.iter().zip(b).map(|(a, b)| a * b));
            if !covariance.is_empty() {
                own.iter_mut().zip(patch.nodes(grid)).for_each(|(product, node)| *product += covariance[node]);
            }
        }
    }

    pub fn plane(&self, input: Input) -> &[f32] {
        &self.0[input as usize]
    }
}

/// Σ a b. Short runs are summed in single precision, lane by lane, and the runs in double. The order is fixed and
/// nothing is fused, so every processor gives the same bits.
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f64 {
    struct Dot<'a>(&'a [f32], &'a [f32]);
    impl pulp::WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) -> f64 {
            const LANES: usize = 32;
            const RUN: usize = 16;
            let ((a, a_rest), (b, b_rest)) = (self.0.as_chunks::<LANES>(), self.1.as_chunks::<LANES>());
            let mut totals = [0.0_f64; LANES];
            for (a, b) in a.chunks(RUN).zip(b.chunks(RUN)) {
                let mut sums = [0.0_f32; LANES];
                for (a, b) in a.iter().zip(b) {
                    for lane in 0..LANES {
                        sums[lane] += a[lane] * b[lane];
                    }
                }
                for lane in 0..LANES {
                    totals[lane] += f64::from(sums[lane]);
                }
            }
            totals.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| f64::from(a * b)).sum::<f64>()
        }
    }
    pulp::Arch::new().dispatch(Dot(a, b))
}
