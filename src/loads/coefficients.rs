//! The coefficients of one load on a grid. `docs/method.md` derives each.

use ndarray::Array2;

use super::Form;
pub(crate) use super::inputs::{Input, Inputs};
use crate::body::BodyState;
use crate::field::{Frame, Grid, Patch, Point};
use crate::fluid::Fluid;
use crate::repair::rigid_velocity;
use crate::weight::Weight;
use crate::weight::cells::Cells;
use crate::weight::design::Canceller;
use crate::weight::elements::{Edge, Elements};
use crate::weight::fit::rigid_motion;
use crate::weight::spline::Jet;

/// A sum over a patch: planes of coefficients, each with the quantity that it multiplies.
#[derive(Clone, Default)]
pub(crate) struct Term(pub Vec<(Input, Vec<f32>)>);

impl Term {
    fn new(inputs: &[Input], size: usize) -> Self {
        Self(inputs.iter().map(|input| (*input, Vec::with_capacity(size))).collect())
    }

    fn push(&mut self, values: &[f64]) {
        self.0.iter_mut().zip(values).for_each(|((_, plane), value)| plane.push(*value as f32));
    }

    /// The plain sum, against which faster ways are checked.
    #[cfg(test)]
    pub fn sum(&self, inputs: &Inputs) -> f64 {
        let pairs = self.0.iter().flat_map(|(input, plane)| plane.iter().zip(inputs.plane(*input)));
        pairs.map(|(coefficient, value)| f64::from(*coefficient) * f64::from(*value)).sum()
    }

    /// The coefficients of `input`, which are none if the term does not read it.
    pub fn plane(&self, input: Input) -> &[f32] {
        self.0.iter().find(|(own, _)| *own == input).map_or(&[], |(_, plane)| plane)
    }

    /// Adds the derivative of the sum by u, v, ax and ay at each node, about the flow `mean`, to `slopes`.
    pub fn add_slopes(&self, mean: &Inputs, slopes: &mut [Vec<f64>; 4]) {
        for (input, plane) in &self.0 {
            let parts: &[(Input, Option<Input>, f64)] = match input {
                Input::Uu => &[(Input::U, Some(Input::U), 2.0)],
                Input::Vv => &[(Input::V, Some(Input::V), 2.0)],
                Input::Uv => &[(Input::U, Some(Input::V), 1.0), (Input::V, Some(Input::U), 1.0)],
                linear => &[(*linear, None, 1.0)],
            };
            for &(by, times, factor) in parts {
                let (slope, times) = (&mut slopes[by as usize], times.map(|times| mean.plane(times)));
                slope.resize(plane.len(), 0.0);
                for (place, (slope, coefficient)) in slope.iter_mut().zip(plane).enumerate() {
                    *slope += factor * f64::from(coefficient * times.map_or(1.0, |times| times[place]));
                }
            }
        }
    }
}

/// Everything that turns a frame into one load.
#[derive(Clone)]
pub(crate) struct Coefficients {
    pub patch: Patch,
    /// From velocity, m = −ρ∫(w − ∇φ), whose sum is then differentiated in time. From acceleration, f_V = −ρ∫w.
    pub unsteady: Term,
    /// From velocity, S = ρ∫½(∇w + ∇wᵀ) and the gauge ∫∇χ. From acceleration, ρ∫∇φ and ρ∫∇∇φ: a sum that is zero
    /// for exact data, and whose addition takes the vectors near the wall out of the force.
    pub advection: Term,
    /// g_V = μ∫∇²w, with γ_Σ shared among the nodes nearest the rim.
    pub viscous: Term,
    /// γ_B. It is `None` for a weight with a collar, whose sums run on through the body.
    pub wall: Option<Vec<Edge>>,
    load: usize,
    pivot: Point,
    density: f64,
}

impl Coefficients {
    /// For fx, fy and mz. `cells` are those of the weight's space.
    pub fn new(weight: &Weight, cells: &Cells, grid: &Grid, fluid: Fluid, form: Form) -> [Self; 3] {
        let (density, viscosity, patch) = (fluid.density(), fluid.viscosity(), &cells.patch);
        let elements = weight.gauge.is_none().then(|| Elements::new(&weight.space, cells, grid, &weight.outline));
        [0, 1, 2].map(|load| {
            use Input::{Ax, Ay, U, Uu, Uv, V, Vv};
            let term = |inputs: &[Input]| Term::new(inputs, patch.size());
            let (mut unsteady, mut advection) = match form {
                Form::Acceleration if elements.is_some() => (term(&[Ax, Ay]), Term::default()),
                Form::Acceleration => (term(&[Ax, Ay]), term(&[Uu, Uv, Vv, Ax, Ay])),
                _ => (term(&[U, V]), term(&[Uu, Uv, Vv])),
            };
            let mut viscous = term(&[U, V]);
            let mut add = |stream: Jet, gauge: Jet| {
                let (w, [xx, xy], slope) = (stream.curl(), stream.curl_strain(), gauge.gradient());
                if form == Form::Acceleration {
                    unsteady.push(&w.map(|w| -density * w));
                    advection.push(
                        &[gauge.0[2][0], 2.0 * gauge.0[1][1], gauge.0[0][2], slope[0], slope[1]].map(|c| density * c),
                    );
                } else {
                    unsteady.push(&[0, 1].map(|axis| -density * (w[axis] - slope[axis])));
                    advection.push(&[xx, 2.0 * xy, -xx].map(|c| density * c));
                }
                viscous.push(&stream.curl_laplacian().map(|g| viscosity * g));
            };
            let stream = &weight.stream[load];
            if let Some(gauge) = &weight.gauge {
                cells
                    .integrals(stream)
                    .zip(cells.integrals(&gauge[load]))
                    .for_each(|(stream, gauge)| add(stream, gauge));
            }
            let wall = elements.as_ref().map(|elements| {
                elements.volumes(stream).for_each(|stream| add(stream, Jet::default()));
                elements
                    .wall(stream)
                    .into_iter()
                    .map(|edge| Edge { traction: edge.traction.map(|t| viscosity * t), ..edge })
                    .collect()
            });
            for edge in Elements::rim(&weight.space, grid, stream) {
                for (i, j, share) in patch.bilinear(grid, edge.position) {
                    (0..2).for_each(|axis| {
                        viscous.0[axis].1[patch.place(i, j)] += (viscosity * share * edge.traction[axis]) as f32
                    });
                }
            }
            Self { patch: patch.clone(), unsteady, advection, viscous, wall, load, pivot: weight.pivot, density }
        })
    }

    /// The derivative by u, v, ax and ay, about the flow `mean`, of the sum of `terms`. Planes that no term reads are empty.
    pub fn slopes(terms: &[&Term], mean: &Inputs) -> [Vec<f64>; 4] {
        let mut slopes = Default::default();
        terms.iter().for_each(|term| term.add_slopes(mean, &mut slopes));
        slopes
    }

    /// Adds the gauge χ that makes the sum least sensitive to noise on the flow `mean`. For velocity alone.
    pub fn cancel_noise(&mut self, canceller: &Canceller, cells: &Cells, mean: &Inputs) {
        let [by_u, by_v, ..] = Self::slopes(&[&self.advection, &self.viscous], mean);
        let gauge: Array2<f64> = canceller.gauge(cells, &[by_u, by_v]);
        let mut term = Term::new(&[Input::U, Input::V], self.patch.size());
        cells.integrals(&gauge).for_each(|jet| term.push(&jet.gradient()));
        self.advection.0.append(&mut term.0);
    }

    /// What the covariances u′u′, v′v′ and u′v′, or those of them that are not empty, add to the advection.
    pub fn of_stresses(&self, covariances: &[Vec<f32>; 3], grid: &Grid) -> f64 {
        let given = [Input::Uu, Input::Vv, Input::Uv].into_iter().zip(covariances);
        let of_stress = |(input, stress): (Input, &Vec<f32>)| {
            self.patch
                .nodes(grid)
                .zip(self.advection.plane(input))
                .map(|(node, c)| f64::from(c * stress[node]))
                .sum::<f64>()
        };
        given.filter(|(_, stress)| !stress.is_empty()).map(of_stress).sum()
    }

    /// What u′v′ would add at most, for a mean field that has only u′u′ and v′v′. Otherwise zero.
    pub fn shear_bound(&self, frame: &Frame, grid: &Grid) -> f64 {
        let [uu, vv, uv] = &frame.covariance;
        if !uv.is_empty() || uu.is_empty() || vv.is_empty() {
            return 0.0;
        }
        let nodes = self.patch.nodes(grid).zip(self.advection.plane(Input::Uv));
        nodes.map(|(node, c)| f64::from(c.abs() * (uu[node] * vv[node]).abs().sqrt())).sum()
    }

    /// What the body's own motion adds: ρ∫a·r over the body, which the sums of a weight with a collar take away, or
    /// else Σ u·γ_B.
    pub fn of_body(&self, state: &BodyState, area: f64, centroid: Point) -> f64 {
        let along = |a: Point, b: Point| a[0] * b[0] + a[1] * b[1];
        match &self.wall {
            Some(wall) => {
                wall.iter().map(|edge| along(edge.traction, rigid_velocity(state, centroid, edge.position))).sum()
            }
            None => {
                let turning = self.load == 2 && state.angular_acceleration != 0.0;
                let spin = if turning { state.outline.polar_moment() * state.angular_acceleration } else { 0.0 };
                self.density * (area * along(state.acceleration, rigid_motion(self.load, self.pivot, centroid)) + spin)
            }
        }
    }
}
