//! A penalised smoother for series in time.

/// Smooths noisy `values` at rising `times`, with a strength chosen from them, and returns the value and its first
/// two derivatives at each of `times`. Clean samples are interpolated.
pub(crate) fn smooth_with_derivatives(_times: &[f64], _values: &[f64]) -> Vec<[f64; 3]> {
    todo!()
}
