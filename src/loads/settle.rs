//! What is settled, or refused, before any frame is read.

use super::{Form, Method};
use crate::body::Body;
use crate::error::{Error, Result, positive};
use crate::field::Series;
use crate::numerics::smoother::FEWEST_SAMPLES;

/// Below this many cells across a body, no load can be told from its surroundings.
const FEWEST_CELLS: f64 = 3.0;

pub(super) fn resolve_form(series: &Series, method: &Method) -> Result<Form> {
    let has_acceleration = series.channels().acceleration;
    match method.form.unwrap_or(if has_acceleration { Form::Acceleration } else { Form::Velocity }) {
        Form::Acceleration if !has_acceleration => {
            Err(Error::setting("the acceleration form needs accelerations, and the data has none")
                .advise("use form = \"velocity\""))
        }
        Form::Velocity if series.frame_count() < FEWEST_SAMPLES => Err(Error::data(format!(
            "too few frames: the record has {}, and the velocity form needs at least {FEWEST_SAMPLES}",
            series.frame_count()
        ))
        .advise("give more frames, or use form = \"mean\" for a mean field or snapshots")),
        form => Ok(form),
    }
}

pub(super) fn resolve_times(series: &Series, bodies: &[Body], form: Form) -> Result<Vec<f64>> {
    match series.times() {
        Some(times) => Ok(times.to_vec()),
        None if series.frame_count() == 1 || (form == Form::Mean && bodies.iter().all(Body::is_fixed)) => {
            Ok((0..series.frame_count()).map(|frame| frame as f64).collect())
        }
        None => Err(Error::setting("the files hold no times, and the case gives no frame interval").advise(
            "set `frame_interval` under [data] to the seconds between fields (not the pulse separation), \
             or use form = \"mean\" if the frames are not time-resolved",
        )),
    }
}

pub(super) fn check_settings(bodies: &[Body], method: &Method) -> Result<()> {
    if bodies.is_empty() {
        return Err(Error::setting("there is no body").advise("give at least one"));
    }
    if let Some(margin) = method.blind_margin.filter(|margin| !margin.is_finite() || *margin < 0.0) {
        return Err(
            Error::setting(format!("blind_margin is {margin} m")).advise("give a finite distance, zero or more")
        );
    }
    method
        .cutoff_frequency
        .filter(|frequency| *frequency != f64::INFINITY)
        .map_or(Ok(0.0), |frequency| positive("cutoff_frequency", frequency))?;
    Ok(())
}

pub(super) fn check_resolved(bodies: &[Body], time: f64, cell: f64) -> Result<()> {
    let across = |body: &Body| body.state(time).outline.size() / cell;
    match bodies.iter().find(|body| across(body) < FEWEST_CELLS) {
        Some(body) => Err(Error::data(format!(
            "the flow is under-resolved: the grid is too coarse, with {:.1} cells across body {:?} where {FEWEST_CELLS} are the least",
            across(body),
            body.name()
        ))
        .advise("check the body's size and unit, or process the images with smaller windows")),
        None => Ok(()),
    }
}
