//! Named arrays as fields: what `.npz`, MAT, HDF5 and netCDF files have in common.

mod arrangement;
mod bytes;
mod cursor;
mod frames;
mod variable;

use arrangement::Arrangement;
pub(super) use bytes::{Bytes, Deflated, Disk, Framing, Part, lock};
pub(super) use cursor::Cursor;
use frames::Frames;
pub(super) use variable::{Element, Variable};

use super::contents::{Contents, Hints};
use super::field::Field;
use super::field::Quantity::{Time, U, V, X, Y};
use super::names::Label;
use crate::error::{Error, Result};

/// The fields in `variables`. Where the shapes leave a doubt, `time_last` says which end of them is time.
pub(super) fn open(format: &'static str, variables: &[Variable], time_last: bool, hints: &Hints) -> Result<Contents> {
    let labels: Vec<Label> = variables.iter().map(|variable| variable.label.clone()).collect();
    let found = hints.names.assign(&labels)?;
    let [x, y, u, _] = found.require([X, Y, U, V], &labels)?.map(|at| &variables[at]);
    let twins = labels.iter().filter(|label| label.key == u.label.key && label.text.contains(['/', '.']));
    if let ([first, second, ..], true) = (&twins.collect::<Vec<_>>()[..], hints.names.is_empty()) {
        return Err(Error::format(format!("both `{}` and `{}` may be the velocity", first.text, second.text))
            .advise("give the full names under [data.variables], or stack the frames in one array"));
    }
    let time = found.get(Time).map(|at| &variables[at]);
    let coordinates = [x.values()?, y.values()?];
    let arrange = |variable| Arrangement::find(variable, [x, y], &coordinates, time, time_last);
    let main = arrange(u)?;
    let count = main.frames;
    if let Some(time) = time.filter(|time| time.count() != count) {
        return Err(Error::format(format!("`{}` has {} values for {count} frames", time.label.text, time.count()))
            .advise("give one time for each frame, or set `t = \"\"` under [data.variables] to ignore it"));
    }

    let mut planes = Vec::new();
    let wanted = found.planes().filter(|(plane, at)| *plane <= V as usize || variables[*at].count() > 1);
    for (plane, variable) in wanted.map(|(plane, at)| (plane, &variables[at])) {
        let same = (&variable.shape, variable.reversed, &variable.dimensions) == (&u.shape, u.reversed, &u.dimensions);
        let optional = |error: Error| {
            error.advise("give the arrays one shape, or set its quantity to \"\" under [data.variables]")
        };
        let own = if same { main.clone() } else { arrange(variable).map_err(optional)? };
        // A mask or an uncertainty may be one plane for the whole record.
        if own.frames != count && (own.frames != 1 || plane <= V as usize) || own.points.len() != main.points.len() {
            let found =
                format!("`{}` has {} frames, but `{}` has {count}", variable.label.text, own.frames, u.label.text);
            return Err(optional(Error::format(found)));
        }
        planes.push((plane, Frames::new(variable.clone(), own, &main.points, found.planes().count())));
    }
    let (mut facts, validity) = (found.facts(format, &labels)?, found.validity(&labels));
    let mut times = vec![None; count];
    if let Some(stamps) = time.map(Variable::values).transpose()? {
        // pivpy, which is known by its `chc`, numbers the frames in `t`.
        let bare = time.is_some_and(|time| time.label.unit.is_none()) && stamps.iter().all(|time| time.fract() == 0.0);
        let seconds = found.seconds(&labels).filter(|_| !(bare && labels.iter().any(|label| label.key == "chc")));
        facts.counts_frames = seconds.is_none();
        times = stamps.into_iter().map(|time| Some(time * seconds.unwrap_or(1.0))).collect();
    }
    let fields = move |index: usize, field: &mut Field| {
        field.points = main.points.clone();
        planes.iter().try_for_each(|(plane, frames)| frames.read(index, &mut field.bytes, &mut field.planes[*plane]))
    };

    Ok(Contents { facts, validity, times, fields: Box::new(fields) })
}
