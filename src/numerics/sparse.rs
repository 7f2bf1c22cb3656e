//! Sparse symmetric positive definite systems.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};

use crate::error::{Error, Result};

/// A symmetric matrix being assembled.
#[derive(Clone)]
pub(crate) struct Symmetric {
    size: usize,
    lower: Vec<Triplet<usize, usize, f64>>,
}

impl Symmetric {
    pub fn new(size: usize) -> Self {
        Self { size, lower: Vec::new() }
    }

    /// Adds `value` to an entry. Entries above the diagonal are dropped, so give both triangles or the lower alone.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        if row >= column {
            self.lower.push(Triplet::new(row, column, value));
        }
    }

    /// Factorises on one thread, so that rounding does not depend on the thread count.
    pub fn factorise(self) -> Result<Cholesky> {
        fn failed(cause: impl std::fmt::Debug) -> Error {
            Error::numerics(format!("a sparse factorisation failed ({cause:?})"))
        }
        let matrix = SparseColMat::try_new_from_triplets(self.size, self.size, &self.lower).map_err(failed)?;
        drop(self.lower);
        let symbolic =
            factorize_symbolic_cholesky(matrix.symbolic(), Side::Lower, SymmetricOrdering::Amd, Default::default())
                .map_err(failed)?;
        let mut values = vec![0.0; symbolic.len_val()];
        let mut memory = MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
        let stack = MemStack::new(&mut memory);
        symbolic
            .factorize_numeric_llt(
                &mut values,
                matrix.as_ref(),
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(failed)?;
        Ok(Cholesky { symbolic, values })
    }
}

/// The factors of a [`Symmetric`] matrix.
pub(crate) struct Cholesky {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl Cholesky {
    /// Replaces `right`, which holds one or more right-hand sides end to end, by the solutions.
    pub fn solve(&self, right: &mut [f64]) {
        if right.is_empty() {
            return;
        }
        let rows = self.symbolic.nrows();
        let columns = right.len() / rows;
        let mut memory = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(columns, Par::Seq));
        LltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(right, rows, columns),
            Par::Seq,
            MemStack::new(&mut memory),
        );
    }
}
