//! What the finished estimate says of itself.

use crate::loads::{Estimate, Plan};
use crate::numerics::statistics::mean;

/// The systematic error, as a share of the largest force, that is worth a warning.
const DISAGREEMENT: f64 = 0.05;
/// Likewise the share of a force that rests on filled values, and the share of vectors that are outliers.
const FILLED: f64 = 0.2;
const OUTLIERS: f64 = 0.05;

pub(in crate::loads) fn of_result(plan: &Plan, estimate: &Estimate) -> Vec<String> {
    let (quality, mut warnings) = (&estimate.quality, Vec::new());
    for (index, body) in estimate.bodies.iter().enumerate() {
        let (name, forces) = (&body.name, &body.loads[..2]);
        let peak = forces[0].values.iter().zip(&forces[1].values).map(|(x, y)| x.hypot(*y)).fold(0.0, f64::max);
        let systematic = forces.iter().map(|force| mean(force.systematic.iter().copied())).fold(0.0, f64::max);
        // A body that feels next to no force is judged against the flow's own scale.
        let least = 0.02 * plan.fluid.density() * plan.survey.speed.max(plan.survey.spread).powi(2) * plan.size(index);
        if systematic > DISAGREEMENT * peak.max(least) {
            warnings.push(format!(
                "The systematic error of the force on body {name:?} is about {:.0} % of its peak, as weights of different \
                 shape disagree or terms are missing. Likely causes are a grid or frame rate too coarse, flow through the \
                 plane, wide gaps, or a wrong frame interval or unit.",
                100.0 * systematic / peak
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
    if plan.survey.speed.max(plan.survey.spread) == 0.0 {
        warnings.push("Nearly every vector is exactly zero, so the fluid is taken to be at rest. Check that the files hold the velocity, and how they mark gaps.".into());
    }
    if quality.outlier_share > OUTLIERS {
        warnings.push(format!(
            "{:.0} % of the vectors are outliers. Check the seeding and the PIV settings.",
            100.0 * quality.outlier_share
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
