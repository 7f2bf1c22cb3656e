//! What the finished estimate says of itself.

use std::collections::BTreeSet;

use crate::loads::{Estimate, Plan};
use crate::numerics::statistics::{mean, median};

/// The systematic error, as a share of the largest force, that is worth a warning.
const DISAGREEMENT: f64 = 0.05;
/// Likewise the share of a force that rests on filled values, and the share of vectors that are outliers.
const FILLED: f64 = 0.2;
const OUTLIERS: f64 = 0.05;
/// Likewise the disturbance by a frame that leaps, as a share of the usual force.
const JUMP: f64 = 0.01;

pub(in crate::loads) fn of_result(plan: &Plan, estimate: &Estimate) -> Vec<String> {
    let (quality, mut warnings) = (&estimate.quality, Vec::new());
    for (index, body) in estimate.bodies.iter().enumerate() {
        let (name, forces) = (&body.name, &body.loads[..2]);
        let peak = forces[0].values.iter().zip(&forces[1].values).map(|(x, y)| x.hypot(*y)).fold(0.0, f64::max);
        let systematic = forces.iter().map(|force| mean(force.systematic.iter().copied())).fold(0.0, f64::max);
        // A body that feels next to no force is judged against the flow's own scale.
        let least = 0.02 * plan.fluid.density() * plan.survey.typical_speed().powi(2) * plan.size(index);
        if systematic > DISAGREEMENT * peak.max(least) {
            warnings.push(format!(
                "The systematic error of the force on body {name:?} is about {:.0} % of its peak, as weights of different \
                 shape disagree or terms are missing. Likely causes are a grid or frame rate too coarse, flow through the \
                 plane, wide gaps, or a wrong frame interval, viscosity or unit.",
                100.0 * systematic / peak
            ));
        }
        let usual = median(forces[0].values.iter().zip(&forces[1].values).map(|(x, y)| x.hypot(*y)));
        let jump = forces.iter().filter_map(|force| force.jump).max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((frame, _)) = jump.filter(|(_, size)| *size > JUMP * usual.max(least)) {
            warnings.push(format!(
                "The flow round body {name:?} leaps within three frames of frame {} of the record, and the loads there \
                 may lie beyond their error bars. Look for a file that is damaged, out of order or no frame at all, such \
                 as an average, or for an event that is too fast for the frame rate.",
                frame + 1
            ));
        }
        let holed = forces.iter().flat_map(|force| &force.holed).filter(|(_, size)| *size > JUMP * usual.max(least));
        let holed: BTreeSet<usize> = holed.map(|(frame, _)| *frame).collect();
        if let Some(first) = holed.first() {
            warnings.push(format!(
                "{} frame(s) have wide holes or patches of spurious vectors round body {name:?}, the first being frame {} of \
                 the record. They count for less, and the error bars allow for that.",
                holed.len(),
                first + 1
            ));
        }
        let filled = forces[0].filled_share.max(forces[1].filled_share);
        if filled > FILLED {
            warnings.push(format!(
                "{:.0} % of the force on body {name:?} rests on filled vectors, not measured ones.",
                100.0 * filled
            ));
        }
        if plan.bodies[index].deforms() {
            warnings.push(format!(
                "Body {name:?} deforms, so only its force is given: the moment would need the motion inside it."
            ));
        }
        if body.loads[0].systematic.iter().all(|sigma| *sigma == 0.0) && plan.given.is_some() && !plan.can_check() {
            warnings.push("There is no room for a second weight to check the given one, so the error bars hold only the random part.".into());
        }
    }
    if plan.survey.typical_speed() == 0.0 {
        warnings.push("Nearly every vector is exactly zero, so the fluid is taken to be at rest. Check that the files hold the velocity, and how they mark gaps.".into());
    }
    if quality.outlier_share > OUTLIERS {
        warnings.push(format!(
            "{:.0} % of the vectors are outliers. Check the seeding and the PIV settings.",
            100.0 * quality.outlier_share
        ));
    }
    if let [first, ..] = quality.repeated_frames[..] {
        warnings.push(format!(
            "{} frame(s) are copies of the one before, the first being frame {} of the record. Remove them, as they pass for \
             measurements.",
            quality.repeated_frames.len(),
            first + 1
        ));
    }
    if let [first, ..] = quality.lost_frames[..] {
        warnings.push(format!(
            "{} of the {} frames were lost for lack of vectors, the first being frame {} of the record. They are left out, and \
             any rows for them are interpolated.",
            quality.lost_frames.len(),
            quality.frames,
            first + 1
        ));
    }
    if !quality.missing_terms.is_empty() {
        warnings.push(format!(
            "The mean load lacks the Reynolds stress terms {}, which the data does not give. They matter where the control \
             volume cuts an unsteady wake.",
            quality.missing_terms.join(", ")
        ));
    }
    warnings
}
