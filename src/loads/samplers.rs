//! The weights that serve one body through one block of frames, with their coefficients.

use rayon::prelude::*;

use super::coefficients::{Coefficients, Inputs};
use super::kernel::Kernel;
use super::sensitivity::Sensitivity;
use super::{Form, Plan};
use crate::error::Result;
use crate::field::Patch;
use crate::numerics::statistics::mean;
use crate::weight::Weight;
use crate::weight::design::{Designer, Lean};
use crate::weight::layout::Site;

/// A weight with its coefficients for fx, fy and mz.
pub(super) struct Sampler {
    pub weight: Weight,
    pub loads: [Coefficients; 3],
    pub kernel: Kernel,
}

pub(super) struct BodyBlock {
    /// The weight that gives the load, then those that check it.
    pub samplers: Vec<Sampler>,
    pub sensitivities: [Sensitivity; 3],
    /// The mean over the block, since the area of an incompressible body changes only by error.
    pub area: f64,
}

fn typical_inputs(plan: &Plan, patch: &Patch) -> Inputs {
    let mut inputs = Inputs::default();
    inputs.load(&plan.typical, &plan.survey.grid, patch);
    inputs
}

impl BodyBlock {
    pub fn new(plan: &Plan, site: &Site, body: usize, times: &[f64]) -> Result<Self> {
        let grid = site.grid;
        let state = plan.bodies[body].state(times[times.len() / 2]);
        let sampler = |weight: Weight| {
            let cells = weight.cells(grid);
            (Coefficients::new(&weight, &cells, grid, plan.fluid, plan.form), weight, cells)
        };
        // A given weight is checked by the least-variance one, where there is room for that.
        let designer = match plan.named(body, Designer::new(site, body, plan.size(body), &plan.shape)) {
            Err(_) if plan.given.is_some() => None,
            designer => Some(designer?),
        };
        let leans =
            if plan.given.is_some() { &[Lean::Neither][..] } else { &[Lean::Neither, Lean::Inwards, Lean::Outwards] };
        let mut samplers = Vec::new();
        if let Some(designer) = &designer {
            let weights = || {
                leans
                    .par_iter()
                    .map(|lean| Ok(sampler(designer.weight(&state.outline, state.pivot, *lean)?)))
                    .collect::<Result<Vec<_>>>()
            };
            let (weights, canceller) =
                rayon::join(weights, || (plan.form != Form::Acceleration).then(|| designer.canceller()).transpose());
            samplers = weights?;
            if let Some(canceller) = canceller? {
                let typical = typical_inputs(plan, &samplers[0].2.patch);
                samplers.par_iter_mut().for_each(|(loads, _, cells)| {
                    loads.iter_mut().for_each(|load| load.cancel_noise(&canceller, cells, &typical))
                });
            }
        }
        if let Some(weight) = &plan.given {
            let (mut loads, weight, cells) = sampler(weight.clone());
            if plan.form != Form::Acceleration && weight.gauge.is_some() {
                let designer = Designer::for_weight(site, &weight, &plan.shape);
                let (canceller, typical) = (designer.canceller()?, typical_inputs(plan, &cells.patch));
                loads.iter_mut().for_each(|load| load.cancel_noise(&canceller, &cells, &typical));
            }
            samplers.insert(0, (loads, weight, cells));
        }
        let samplers: Vec<Sampler> = (samplers.into_par_iter())
            .map(|(loads, weight, _)| Sampler { kernel: Kernel::new(&loads, grid), loads, weight })
            .collect();
        let typical = typical_inputs(plan, &samplers[0].loads[0].patch);
        let sensitivities = samplers[0].loads.each_ref().map(|load| Sensitivity::new(plan, body, load, &typical));
        let deforming = times.iter().filter(|_| plan.bodies[body].deforms());
        let area =
            mean(deforming.map(|&time| plan.bodies[body].state(time).outline.area()).chain([state.outline.area()]));
        Ok(Self { samplers, sensitivities, area })
    }
}
