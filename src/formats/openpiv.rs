//! OpenPIV's text: `x y u v`, then flags, a mask or a signal-to-noise ratio, with or without a header.

use super::contents::{Contents, Facts, Hints};
use super::field::Good;
use super::field::Quantity::{Flag, Mask, U, V, X, Y};
use super::names::Assignment;
use super::settings::YAxis;
use super::text::{Head, Rows};
use super::units::{Length, Velocity};
use crate::error::Result;

pub(super) fn recognises(head: &Head) -> bool {
    let names: Vec<&str> = head.labels.iter().map(|label| label.key.as_str()).collect();
    let bare = head.labels.iter().all(|label| label.unit.is_none());
    let is_masked_or_not = |row: &Vec<f64>| head.width < 6 || row.get(5).is_none_or(|mask| [0.0, 1.0].contains(mask));
    match names[..] {
        ["x", "y", "u", "v", "mask"] | ["x", "y", "u", "v", _, "mask"] => bare,
        ["x", "y", "u", "v"] => bare && head.line_with("# x\ty").is_some(),
        _ => {
            is_matlab(head)
                || (4..=6).contains(&head.width)
                    && !head.names_columns()
                    && !head.may_hold_z()
                    && head.sample.iter().all(is_masked_or_not)
        }
    }
}

/// OpenPIV for MATLAB copies TSI's header, without the title. Its `CHC` is a signal-to-noise ratio.
pub(super) fn is_matlab(head: &Head) -> bool {
    head.line_with("variables").is_some_and(|line| {
        let line = line.to_lowercase();
        line.contains("chc") && line.contains("zone") && line.contains("/dt") && !line.contains("title")
    })
}

pub(super) fn open(head: Head, _: &Hints) -> Result<Contents> {
    let mut facts = Facts { format: "openpiv-txt", ..Facts::default() };
    let named = head.has("x");
    let ratio = |row: &Vec<f64>| row.get(4).is_some_and(|value| ![0.0, 1.0, 2.0].contains(value));
    let image_rows = is_matlab(&head) || !named && head.width == 5 && head.sample.iter().any(ratio);
    let mut columns = Assignment::in_order(&[X, Y, U, V, Flag, Mask][..head.width.clamp(4, 6)]);
    if is_matlab(&head) {
        let names: Vec<&str> = head.line_with("variables").unwrap_or_default().split('"').collect();
        let unit = |at: usize| names.get(at)?.split_whitespace().nth(1);
        facts.format = "openpiv-matlab-vec";
        (facts.length, facts.velocity) = (unit(1).and_then(Length::parse), unit(5).and_then(Velocity::parse));
        columns = Assignment::in_order(&[X, Y, U, V]);
    }
    // The file does not record whether the script turned y up. One that did lists the top row, the highest y, first.
    if head.rises(1)? {
        (facts.y_axis, facts.y_doubt) = if image_rows {
            (Some(YAxis::Down), Some("this dialect of OpenPIV counts the rows of the image from the top"))
        } else {
            (None, Some("the files do not say, but OpenPIV writes rising y when a script leaves it pointing down"))
        };
    }
    let flag = if named && (head.width == 5 || head.has("flags")) { Good::Zero } else { Good::ZeroUnlessRatio };
    let count = super::tecplot::header(&head).map(|header| header.count()).transpose()?.flatten();
    Ok(Rows::new(head, columns, count)?.single(facts, flag.into(), None))
}
