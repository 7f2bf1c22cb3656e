//! Particle tracks, which are recognised only to say why they are not read.

use super::contents::{Contents, Hints};
use super::text::Head;
use crate::error::{Error, Result};

/// The program whose tracks these are.
fn source(head: &Head) -> Option<&'static str> {
    let whole = |column: usize| head.sample.iter().all(|row| row.get(column).is_some_and(|value| value.fract() == 0.0));
    let counted = matches!(&head.preamble[..], [count] if count.trim().parse::<u32>().is_ok());
    match (head.width, head.names_columns()) {
        _ if head.line_with("trackID").or(head.line_with("track_id")).is_some() => Some("Shake-The-Box or the like"),
        (5, false) if counted && whole(0) && whole(1) => Some("OpenPTV, ptv_is"),
        (11, false) if whole(0) && whole(10) && !whole(1) && head.first_step(3).is_some() => Some("MyPTV"),
        (15, false) if whole(0) && whole(1) && whole(14) && !whole(4) => Some("OpenPTV, xuap"),
        _ => None,
    }
}

pub(super) fn recognises(head: &Head) -> bool {
    source(head).is_some()
}

pub(super) fn open(head: Head, _: &Hints) -> Result<Contents> {
    let source = source(&head).unwrap_or("of an unknown program");
    Err(Error::format(format!("the file holds particle tracks ({source}): scattered points in a volume, not a grid"))
        .advise("bin or interpolate the tracks onto an even grid in one plane, and give that field"))
}
