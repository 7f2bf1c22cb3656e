//! Vector instructions, chosen at run time.

/// Runs `work` compiled for the widest instructions that this processor has. Only what is inlined into it gains, so
/// mark it `#[inline(always)]`. No result changes, as the compiler neither fuses nor reorders arithmetic.
#[inline(always)]
pub(crate) fn widest<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
