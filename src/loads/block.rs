//! The coefficients that serve one block of frames, and the reduction of a frame with them.

use rayon::prelude::*;

use super::coefficients::{Coefficients, Input, Inputs};
use super::row::{Row, Sums, Terms};
use super::{Form, Picture, Plan};
use crate::body::BodyState;
use crate::error::Result;
use crate::field::{Frame, Grid, Patch, Point};
use crate::numerics::statistics::mean;
use crate::repair::{NodeState, Repair, Workspace, rigid_acceleration, rigid_velocity};
use crate::weight::Weight;
use crate::weight::design::{Designer, Lean};
use crate::weight::layout::Site;

/// A weight with its coefficients for fx, fy and mz.
pub(super) struct Sampler {
    pub weight: Weight,
    pub loads: [Coefficients; 3],
}

/// How a load responds to errors in the data.
struct Sensitivity {
    /// For the unsteady, advection and viscous terms, the root sum of squared slopes by velocity and by acceleration.
    norms: [[f64; 2]; 3],
    /// Each node's share of the summed magnitudes of the slopes.
    shares: Vec<f32>,
    /// The noise of the nodes that count, relative to a good vector's.
    noisiness: f64,
}

pub(super) struct BodyBlock {
    /// The weight that gives the load, then those that check it.
    pub samplers: Vec<Sampler>,
    sensitivities: [Sensitivity; 3],
    /// The mean over the block, since the area of an incompressible body changes only by error.
    area: f64,
}

pub(crate) struct Block<'a> {
    plan: &'a Plan,
    index: usize,
    pub(super) repair: Repair<'a>,
    pub(super) bodies: Vec<BodyBlock>,
}

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct Scratch {
    workspace: Workspace,
    inputs: Inputs,
}

fn typical_inputs(plan: &Plan, patch: &Patch) -> Inputs {
    let mut inputs = Inputs::default();
    inputs.load(&plan.typical, &plan.survey.grid, patch);
    inputs
}

impl BodyBlock {
    fn new(plan: &Plan, site: &Site, body: usize, times: &[f64]) -> Result<Self> {
        let grid = site.grid;
        let state = plan.bodies[body].state(times[times.len() / 2]);
        let sampler = |weight: Weight| {
            let cells = weight.cells(grid);
            (Sampler { loads: Coefficients::new(&weight, &cells, grid, plan.fluid, plan.form), weight }, cells)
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
                let typical = typical_inputs(plan, &samplers[0].1.patch);
                samplers.par_iter_mut().for_each(|(sampler, cells)| {
                    sampler.loads.iter_mut().for_each(|load| load.cancel_noise(&canceller, cells, &typical))
                });
            }
        }
        if let Some(weight) = &plan.given {
            let (mut given, cells) = sampler(weight.clone());
            if plan.form != Form::Acceleration && weight.gauge.is_some() {
                let designer = Designer::for_weight(site, weight, &plan.shape);
                let (canceller, typical) = (designer.canceller()?, typical_inputs(plan, &cells.patch));
                given.loads.iter_mut().for_each(|load| load.cancel_noise(&canceller, &cells, &typical));
            }
            samplers.insert(0, (given, cells));
        }
        let samplers: Vec<Sampler> = samplers.into_iter().map(|(sampler, _)| sampler).collect();
        let typical = typical_inputs(plan, &samplers[0].loads[0].patch);
        let sensitivities = samplers[0].loads.each_ref().map(|load| Sensitivity::new(plan, body, load, &typical));
        let deforming = times.iter().filter(|_| plan.bodies[body].deforms());
        let area =
            mean(deforming.map(|&time| plan.bodies[body].state(time).outline.area()).chain([state.outline.area()]));
        Ok(Self { samplers, sensitivities, area })
    }
}

impl Sensitivity {
    fn new(plan: &Plan, body: usize, load: &Coefficients, typical: &Inputs) -> Self {
        let survey = &plan.survey;
        let slopes =
            [&load.unsteady, &load.advection, &load.viscous].map(|term| Coefficients::slopes(&[term], typical));
        let norm = |planes: &[Vec<f64>]| planes.iter().flatten().map(|slope| slope * slope).sum::<f64>().sqrt();
        let norms = slopes.each_ref().map(|slopes| [norm(&slopes[..2]), norm(&slopes[2..])]);
        // The rate at which the flow changes puts errors in u and in a, and in a momentum and a force, on one scale.
        let rate = survey.speed.max(survey.spread) / (0.4 * plan.size(body));
        let factors = match plan.form {
            Form::Velocity => [[rate, 0.0], [1.0, 0.0], [1.0, 0.0]],
            Form::Mean => [[0.0, 0.0], [1.0, 0.0], [1.0, 0.0]],
            Form::Acceleration if plan.blind_to_wall() => [[1.0, rate]; 3],
            Form::Acceleration => [[1.0, rate], [0.0, 0.0], [1.0, rate]],
        };
        let magnitude = |place: usize| {
            let slope = |term: usize, by: usize| factors[term][by / 2] * slopes[term][by].get(place).unwrap_or(&0.0);
            let in_phase = usize::from(plan.form == Form::Velocity);
            let squares = (0..4).map(|by| {
                (in_phase..3).map(|term| slope(term, by)).sum::<f64>().powi(2) + in_phase as f64 * slope(0, by).powi(2)
            });
            squares.sum::<f64>().sqrt()
        };
        let magnitudes: Vec<f64> = (0..load.patch.size()).map(magnitude).collect();
        let total = magnitudes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let measured = load.patch.nodes(&survey.grid).zip(&magnitudes).filter(|(node, _)| !survey.shadow[*node]);
        let weighted = measured
            .map(|(node, magnitude)| magnitude * magnitude * f64::from(*survey.variance.get(node).unwrap_or(&1.0)));
        let noisiness = (weighted.sum::<f64>() / magnitudes.iter().map(|magnitude| magnitude * magnitude).sum::<f64>())
            .sqrt()
            .max(1.0);
        Self { norms, shares: magnitudes.iter().map(|magnitude| (magnitude / total) as f32).collect(), noisiness }
    }

    /// The rms of the uncertainty that `frame` states, over the measured nodes, weighted as they enter the load.
    fn stated_noise(&self, frame: &Frame, grid: &Grid, patch: &Patch, states: &[NodeState]) -> f64 {
        let (mut sum, mut total) = (0.0, f64::MIN_POSITIVE);
        for (node, share) in patch.nodes(grid).zip(&self.shares).take_while(|_| !frame.uncertainty[0].is_empty()) {
            let variance = (frame.uncertainty[0][node].powi(2) + frame.uncertainty[1][node].powi(2)) / 2.0;
            if variance > 0.0 && variance.is_finite() && states[node] == NodeState::Measured {
                sum += f64::from(share * share) * f64::from(variance);
                total += f64::from(share * share);
            }
        }
        (sum / total).sqrt()
    }
}

impl<'a> Block<'a> {
    pub fn new(plan: &'a Plan, index: usize) -> Result<Self> {
        let frames = plan.reach(index);
        let distances = plan.sweeps(frames.clone());
        let site = plan.site(&distances);
        let bodies = (0..plan.bodies.len()).map(|body| BodyBlock::new(plan, &site, body, &plan.times[frames.clone()]));
        let bodies = bodies.collect::<Result<Vec<_>>>()?;
        let patches = bodies.iter().flat_map(|body| &body.samplers).map(|sampler| &sampler.loads[0].patch);
        let region = patches.fold(bodies[0].samplers[0].loads[0].patch.clone(), |all, patch| all.union(patch));
        let repair = Repair::new(&plan.survey, &plan.bodies, region, plan.form == Form::Acceleration, plan.stationary)?;
        Ok(Self { plan, index, repair, bodies })
    }

    /// Repairs and sums `frame`, which is the record's frame `number`.
    pub fn reduce(&self, number: usize, frame: &mut Frame, scratch: &mut Scratch) -> Result<Row> {
        let (plan, time) = (self.plan, self.plan.times[number]);
        let tally = self.repair.apply(time, frame, &mut scratch.workspace)?;
        let mut row = Row { block: self.index, frame: number, tally, bodies: Vec::new(), picture: None };
        let states: Vec<BodyState> = plan.bodies.iter().map(|body| body.state(time)).collect();
        if number == plan.pictured && plan.blocks[self.index].contains(&number) {
            let outlines = states.iter().map(|state| state.outline.clone()).collect();
            let picture = Picture {
                grid: plan.survey.grid,
                time,
                velocity: frame.velocity.clone(),
                states: self.repair.states(&scratch.workspace),
                outlines,
            };
            row.picture =
                Some(Box::new((picture, self.bodies.iter().map(|body| body.samplers[0].weight.clone()).collect())));
        }
        if !tally.lost {
            if plan.form == Form::Mean {
                self.repair.fill_covariances(frame, &scratch.workspace);
            } else {
                frame.covariance.iter_mut().for_each(Vec::clear);
            }
            row.bodies =
                states.iter().enumerate().map(|(body, state)| self.sums(body, state, frame, scratch)).collect();
        }
        Ok(row)
    }

    fn sums(&self, body: usize, state: &BodyState, frame: &Frame, scratch: &mut Scratch) -> [Sums; 3] {
        let (BodyBlock { samplers, sensitivities, area }, survey) = (&self.bodies[body], &self.plan.survey);
        let (grid, centroid) = (&survey.grid, state.outline.centroid());
        let mut sums: [Sums; 3] = Default::default();
        for (rank, Sampler { weight, loads }) in samplers.iter().enumerate() {
            if rank == 0 || loads[0].patch != samplers[rank - 1].loads[0].patch {
                scratch.inputs.load(frame, grid, &loads[0].patch);
            }
            let terms = loads.each_ref().map(|load| Terms {
                unsteady: load.unsteady.sum(&scratch.inputs),
                advection: load.advection.sum(&scratch.inputs),
                viscous: load.viscous.sum(&scratch.inputs),
                body: load.of_body(state, *area, centroid),
            });
            for (sums, terms) in sums.iter_mut().zip(self.about_pivot(terms, weight.pivot, state, centroid)) {
                if rank == 0 { sums.main = terms } else { sums.checks.push(terms) }
            }
        }

        let (scene, loads) = (self.repair.scene(&scratch.workspace), &samplers[0].loads);
        let patch = &loads[0].patch;
        let place = |node: usize| {
            patch.neighbour(grid, grid.indices(node), [0, 0]).map(|_| patch.place(node % grid.nx(), node / grid.nx()))
        };
        let filled: Vec<usize> = self.repair.filled(&scratch.workspace).filter_map(place).collect();
        let [of_velocity, of_acceleration] = survey.noise.map(|noise| noise.effective());
        for ((sums, sensitivity), load) in sums.iter_mut().zip(sensitivities).zip(loads) {
            sums.filled_share = filled.iter().map(|&place| f64::from(sensitivity.shares[place])).sum();
            sums.noise = sensitivity
                .norms
                .map(|[by_u, by_a]| sensitivity.noisiness * (by_u * of_velocity).hypot(by_a * of_acceleration));
            let stated = sensitivity.stated_noise(frame, grid, patch, &scene.states) * survey.noise[0].overlap;
            sums.stated_noise = sensitivity.norms.map(|[by_u, _]| by_u * stated);
            if let [uu, vv, uv] = &frame.covariance
                && let Some((_, shear)) = load.advection.0.iter().find(|(input, _)| *input == Input::Uv)
                && uv.is_empty()
                && !uu.is_empty()
                && !vv.is_empty()
            {
                sums.shear_bound = patch
                    .nodes(grid)
                    .zip(shear)
                    .map(|(node, c)| f64::from(c.abs() * (uu[node] * vv[node]).abs().sqrt()))
                    .sum();
            }
        }
        let [along_x, along_y] = state.acceleration_sigma.map(|sigma| self.plan.fluid.density() * area * sigma);
        let arm = [centroid[0] - state.pivot[0], centroid[1] - state.pivot[1]];
        sums.iter_mut()
            .zip([along_x, along_y, (arm[0] * along_y).hypot(arm[1] * along_x)])
            .for_each(|(sums, noise)| sums.motion_noise = noise);

        let (field, rigid): (_, fn(&BodyState, Point, Point) -> Point) = match self.plan.form {
            Form::Acceleration => (&frame.acceleration, rigid_acceleration),
            _ => (&frame.velocity, rigid_velocity),
        };
        for &(node, _, _) in
            scene.near.iter().filter(|&&(node, of, _)| of == body && scene.states[node] != NodeState::Body)
        {
            let (own, Some(place)) = (rigid(state, centroid, grid.point(node)), place(node)) else { continue };
            sums[2].margin += (0..2)
                .map(|axis| f64::from(loads[2].unsteady.0[axis].1[place]) * (f64::from(field[axis][node]) - own[axis]))
                .sum::<f64>();
        }
        sums
    }

    /// Moves the moment from the weight's fixed `centre` to the body's pivot: M − d × F, with d the offset. Where
    /// the unsteady terms are momenta P, yet to be differentiated, the product rule adds ḋ × P.
    fn about_pivot(&self, [fx, fy, mz]: [Terms; 3], centre: Point, state: &BodyState, centroid: Point) -> [Terms; 3] {
        let mut mz = mz.plus(centre[0] - state.pivot[0], fy).plus(state.pivot[1] - centre[1], fx);
        if self.plan.form != Form::Acceleration {
            let [u, v] = rigid_velocity(state, centroid, state.pivot);
            mz.advection += u * fy.unsteady - v * fx.unsteady;
        }
        [fx, fy, mz]
    }
}
