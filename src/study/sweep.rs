//! Every weight and form, over a range of grids or of noise levels.

use super::derived::padded;
use super::findings::{Findings, Run, Sweep};
use super::subject::{Purpose, Subject};
use super::{Noise, Study};
use crate::error::{Error, Result};
use crate::loads::{Form, WeightChoice};

impl Study {
    /// The errors on each of the grids `samplings` (see [`Study::sampling`]), with noise of `level`, which may be 0.
    pub fn resolution(&self, samplings: &[usize], level: f64) -> Result<Findings> {
        self.sweep(Sweep::Resolution, samplings.iter().map(|&sampling| (sampling, level)).collect())
    }

    /// The errors at each of the noise `levels`.
    pub fn noise(&self, levels: &[f64]) -> Result<Findings> {
        self.sweep(Sweep::Noise, levels.iter().map(|&level| (self.sampling, level)).collect())
    }

    /// `steps` are pairs of a sampling and a noise level.
    fn sweep(&self, sweep: Sweep, steps: Vec<(usize, f64)>) -> Result<Findings> {
        if steps.is_empty() {
            return Err(Error::setting("the study has no rows").advise("give at least one grid and one noise level"));
        }
        // Every setting is checked before the long work begins.
        let noises = steps.iter().map(|(_, level)| self.noise_at(*level)).collect::<Result<Vec<Noise>>>()?;
        let (forms, weights) = (self.forms()?, self.named_weights()?);
        let purpose = if forms[0] == Form::Mean { Purpose::Averaging } else { Purpose::Scoring };
        steps.iter().try_for_each(|(sampling, _)| self.subject.series(*sampling, purpose).map(drop))?;
        let mut truth = self.truth(forms[0], purpose)?;
        if weights.iter().any(|(_, choice)| choice.is_none()) && matches!(self.subject, Subject::Record { .. }) {
            truth = truth.held_back();
        }

        let (mut runs, mut paper) = (Vec::new(), None);
        let mut clean = (steps[0].0, self.subject.series(steps[0].0, purpose)?);
        for (&(sampling, level), noise) in steps.iter().zip(&noises) {
            if clean.0 != sampling {
                clean = (sampling, self.subject.series(sampling, purpose)?);
            }
            let grid = *clean.1.grid();
            for (variant, (&form, (name, choice))) in
                forms.iter().flat_map(|form| weights.iter().map(move |weight| (form, weight))).enumerate()
            {
                let row = format!("{} × {}, noise {level}, {name} weight", grid.nx(), grid.ny());
                (self.progress)(&row);
                // The paper's weight takes seconds to solve for, and serves every grid that covers it.
                paper = paper.filter(|weight: &crate::Weight| weight.check_window(&grid).is_ok());
                let weight = match (choice, &paper) {
                    (None, _) => {
                        let optimization =
                            self.optimize_for(sampling, noise, form).map_err(|error| error.about(&row))?;
                        WeightChoice::Stored(Box::new(optimization.weight().clone()))
                    }
                    (Some(WeightChoice::Paper), Some(weight)) => WeightChoice::Stored(Box::new(weight.clone())),
                    (Some(choice), _) => choice.clone(),
                };
                let series = match (&self.subject, &weight) {
                    (Subject::Record { series, .. }, WeightChoice::Stored(weight))
                        if weight.check_window(&grid).is_err() && weight.check_window(series.grid()).is_ok() =>
                    {
                        padded(&clean.1)?
                    }
                    _ => clean.1.clone(),
                };
                let trial = self.trial(&series, noise, &self.method(form, weight, noise, &grid));
                let mut trial = trial.map_err(|error| error.about(&row))?;
                if matches!(choice, Some(WeightChoice::Paper)) {
                    paper = trial.given.take();
                }
                runs.push(Run::new(variant, name, form, grid, level, trial, &truth));
            }
        }
        Ok(Findings::new(sweep, truth, runs))
    }

    fn named_weights(&self) -> Result<Vec<(String, Option<WeightChoice>)>> {
        for (place, (name, _)) in self.weights.iter().enumerate() {
            if self.weights[..place].iter().any(|(other, _)| other == name) {
                return Err(Error::setting(format!("two weights are called {name:?}")).advise("give each only once"));
            }
        }
        let own = match &self.method.weight {
            WeightChoice::LeastVariance => "least-variance",
            WeightChoice::Paper => "paper",
            WeightChoice::Stored(_) => "stored",
        };
        Ok(if self.weights.is_empty() {
            vec![(own.into(), Some(self.method.weight.clone()))]
        } else {
            self.weights.clone()
        })
    }
}
