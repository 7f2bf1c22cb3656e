//! PIVlab's MAT export, already calibrated, and its saved session, whose `resultslist` is in pixels.

use crate::error::{Error, Result};
use crate::formats::arrays::Variable;
use crate::formats::contents::{Contents, Facts, Hints};
use crate::formats::field::Quantity::{Flag, U, V};
use crate::formats::field::{Field, Good};
use crate::formats::limits::damaged;
use crate::formats::mat::{Value, Workspace};
use crate::formats::settings::YAxis;
use crate::formats::units::{Length, Velocity};

/// The names of u, v and the type of vector, the most processed first. Smoothing is left out: it biases a force.
const STAGES: [[&str; 3]; 4] = [
    ["u_filtered", "v_filtered", "typevector_filtered"],
    ["u_filt", "v_filt", "typevector_filt"],
    ["u_original", "v_original", "typevector_original"],
    ["u", "v", "typevector"],
];

/// Whether a cell array of this name has a use. The others may be large, and are not unpacked.
pub(in crate::formats) fn uses(name: &str) -> bool {
    STAGES.as_flattened().contains(&name) || ["x", "y", "resultslist", "u_smoothed", "v_smoothed"].contains(&name)
}

pub(in crate::formats) fn recognises(workspace: &Workspace) -> bool {
    let has = |name| workspace.get(name).is_some();
    has("resultslist") || has("u_original") || has("u_filtered") || matches!(workspace.get("u"), Some(Value::Cells(..)))
}

/// x, y, u and v, and the type of each vector.
type Planes = ([Variable; 4], Option<Variable>);

pub(in crate::formats) fn open(workspace: &Workspace, hints: &Hints) -> Result<Contents> {
    let mut facts = Facts { format: "pivlab-mat", ..Facts::default() };
    let scalar = |name| workspace.get(name)?.numbers()?.first(1).ok()?.first().copied();
    let factors = scalar("calxy").zip(scalar("calu").or_else(|| scalar("caluv")));
    if let Some(Value::Text(units)) = workspace.get("units") {
        // `[m] respectively [m/s]`
        let unit = |at| units.split(['[', ']']).nth(at);
        (facts.length, facts.velocity) = (unit(1).and_then(Length::parse), unit(3).and_then(Velocity::parse));
    }
    let stated = facts.velocity;
    factors.into_iter().for_each(|(xy, uv)| super::calibrate(&mut facts, xy, uv));
    facts.velocity = stated.or(facts.velocity);

    let mut frames: Vec<Option<Planes>> = if let Some(Value::Cells(shape, cells)) = workspace.get("resultslist") {
        facts.format = "pivlab-session";
        facts.length = Some(Length::Pixel);
        facts.velocity = Some(Velocity { length: Length::Pixel, per_pulse: true });
        cells.chunks(shape.last().copied().unwrap_or(1).max(1)).map(from_session).collect()
    } else {
        from_export(workspace, hints)
    };
    // Frames that were never analysed are empty.
    frames.truncate(frames.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
    frames.drain(..frames.iter().position(Option::is_some).unwrap_or(0));
    let Some(Some(([_, y, ..], _))) = frames.first() else {
        return Err(Error::format("this PIVlab file holds no results").advise("analyse the frames, and save it again"));
    };
    if let [first, second] = y.first(y.count().min(2))?[..] {
        facts.y_axis = Some(if first == second { YAxis::Down } else { super::y_axis(second - first) });
    }
    if facts.format == "pivlab-mat" && workspace.get("u_original").is_none() && facts.y_axis == Some(YAxis::Down) {
        facts.y_doubt = Some("the cell arrays are laid out as PIVlab's, in which a rising y does");
    }
    let times = vec![None; frames.len()];
    let fields = move |index: usize, field: &mut Field| {
        let Some(([x, y, u, v], kind)) = &frames[index] else {
            return Err(Error::data(format!("frame {} was not analysed", index + 1))
                .advise("analyse it in PIVlab, or choose others with `first_frame` and `last_frame` under [data]"));
        };
        if let Some(odd) = [y, u, v].into_iter().chain(kind).find(|plane| plane.shape != x.shape) {
            return Err(damaged(format!("frame {} has arrays of shapes {:?} and {:?}", index + 1, x.shape, odd.shape)));
        }
        let (x, y) = (x.values()?, y.values()?);
        field.set_points(x.iter().zip(&y).map(|(x, y)| [*x, *y]));
        let mut planes = [(U, u), (V, v)].into_iter().chain(kind.iter().map(|kind| (Flag, kind)));
        planes.try_for_each(|(quantity, plane)| {
            plane.read(0, x.len(), &mut field.bytes, &mut field.planes[quantity as usize])
        })
    };
    Ok(Contents { facts, validity: Good::Positive.into(), times, fields: Box::new(fields) })
}

/// A column of `resultslist`: rows 1 to 5 are x, y, u, v and the type, and rows 7 to 9 the last three as validated.
fn from_session(column: &[Value]) -> Option<Planes> {
    let row = |number: usize| column.get(number - 1)?.numbers().filter(|plane| plane.count() > 1).cloned();
    let (u, v, kind) = [7, 3].into_iter().find_map(|first| Some((row(first)?, row(first + 1)?, row(first + 2))))?;
    Some(([row(1)?, row(2)?, u, v], kind.or_else(|| row(5))))
}

fn from_export(workspace: &Workspace, hints: &Hints) -> Vec<Option<Planes>> {
    let cells = |name: &str| match workspace.get(name) {
        Some(Value::Cells(_, cells)) => &cells[..],
        single => single.map_or(&[][..], std::slice::from_ref),
    };
    let chosen = hints.names.get(U).zip(hints.names.get(V)).map(|(u, v)| [[u, v, STAGES[0][2]]]);
    let stages = chosen.as_ref().map_or(&STAGES[..], |chosen| &chosen[..]);
    let frame = |index: usize| {
        let at =
            |name: &str, index: usize| cells(name).get(index)?.numbers().filter(|plane| plane.count() > 1).cloned();
        let (u, v, kind) =
            stages.iter().find_map(|[u, v, kind]| Some((at(u, index)?, at(v, index)?, at(kind, index))))?;
        let kind = kind.or_else(|| STAGES.iter().find_map(|stage| at(stage[2], index)));
        let position = |name| at(name, index.min(cells(name).len().saturating_sub(1)));
        Some(([position("x")?, position("y")?, u, v], kind))
    };
    (0..stages.iter().map(|stage| cells(stage[0]).len()).max().unwrap_or(0)).map(frame).collect()
}
