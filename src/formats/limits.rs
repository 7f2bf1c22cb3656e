//! Bounds on what a file may claim, checked before memory is set aside for it.

use crate::error::{Error, Result};
use crate::field::MOST_NODES;

/// The longest line of text, and the longest header, in bytes.
pub(super) const LONGEST_LINE: usize = 1 << 20;
/// The most bytes that are held at once, as read or as unpacked.
pub(super) const MOST_BYTES: u64 = 1 << 32;
/// The most fields in one file.
pub(super) const MOST_FIELDS: usize = 1 << 24;
/// Deflate cannot shrink data by more than this factor.
const BEST_PACKING: u64 = 1032;

/// The number of nodes of a grid whose sides a header states.
pub(super) fn nodes(sides: &[i64]) -> Result<usize> {
    let product = sides.iter().try_fold(1_usize, |product, &side| product.checked_mul(usize::try_from(side).ok()?));
    product.filter(|nodes| (1..=MOST_NODES).contains(nodes)).ok_or_else(|| {
        let sides: Vec<String> = sides.iter().map(i64::to_string).collect();
        Error::format(format!("the header claims {} nodes, and the limit is 1 to {MOST_NODES}", sides.join(" × ")))
            .advise("export the file again if it is damaged, or crop the field")
    })
}

/// `size` bytes, if that many may be held at once.
pub(super) fn bytes(size: u64) -> Result<usize> {
    usize::try_from(size).ok().filter(|_| size <= MOST_BYTES).ok_or_else(|| {
        Error::format(format!("{size} bytes would have to be held at once, and the limit is {MOST_BYTES}"))
            .advise("export the file again if it is damaged, or split it")
    })
}

/// Refuses a claim that `packed` bytes of deflated data unpack to more than they can.
pub(super) fn unpacked(packed: u64, claimed: u64) -> Result<()> {
    if claimed > packed.saturating_mul(BEST_PACKING) {
        return Err(damaged(format!("the header claims that {packed} bytes unpack to {claimed}, beyond the limit")));
    }
    Ok(())
}

/// The error for a file that is cut short or corrupt.
pub(super) fn damaged(found: impl Into<String>) -> Error {
    Error::format(found).advise("the file seems truncated or damaged: copy or export it again")
}
