//! The figures of a study.

use super::Finding;
use super::findings::{Findings, Run, Sweep};
use crate::report::LOADS;
use crate::report::figure::{Color, Curve, Figure, Plot};

impl Findings {
    /// The runs of each pair of weight and form, with its name.
    fn variants(&self) -> impl Iterator<Item = (String, &[Run])> {
        let name = |row: &Finding| format!("{}, {}", row.weight, row.form_name());
        self.runs.chunk_by(|a, b| a.variant == b.variant).map(move |runs| (name(&runs[0].rows[0]), runs))
    }

    /// The largest and the rms error of each force against the spacing or the noise, with their spread over seeds.
    pub(super) fn error_figure(&self) -> Figure {
        type Pick = fn(&Finding) -> [f64; 2];
        let (x_label, x): (_, fn(&Finding) -> f64) = match self.sweep {
            Sweep::Resolution => ("grid spacing (m)", |row| row.spacing),
            Sweep::Noise => ("noise level (%)", |row| 100.0 * row.noise),
        };
        let panel = |name: &str, pick: Pick, load: usize| {
            let curve = |(index, (label, runs)): (usize, (String, &[Run]))| {
                let rows = || runs.iter().map(|run| &run.rows[load]);
                let [errors, spreads] = [0, 1].map(|which| rows().map(|row| pick(row)[which]).collect::<Vec<_>>());
                let curve = Curve::new(label, &rows().map(x).collect::<Vec<_>>(), &errors);
                let curve = curve.color(Color::series(index)).markers();
                if rows().all(|row| row.seeds == 1) {
                    return curve;
                }
                curve.band(&spreads.iter().map(|spread| spread.max(0.0)).collect::<Vec<_>>())
            };
            let plot = Plot::new(x_label, format!("{name} error of {} (%)", LOADS[load])).height(240.0);
            let plot = plot.curves(self.variants().enumerate().map(curve));
            if self.sweep == Sweep::Resolution { plot.log_x().log_y() } else { plot }
        };
        let measures: [(&str, Pick); 2] = [
            ("largest", |row| [row.max_error, row.max_error_spread]),
            ("rms", |row| [row.rms_error, row.rms_error_spread]),
        ];
        let panels = measures.into_iter().flat_map(|(name, pick)| [0, 1].map(|load| panel(name, pick, load)));
        Figure::new(format!("Errors against {}", self.against())).columns(2).panels(panels)
    }

    /// The forces of the first seed beside the true ones, in a row of panels for each weight and form.
    pub(super) fn history_figure(&self) -> Figure {
        let panel = |title: &str, runs: &[Run], load: usize| {
            // A mean load is a single point.
            let shown = |curve: Curve| if runs[0].times.len() == 1 { curve.markers_only() } else { curve };
            let curve = |(index, run): (usize, &Run)| {
                let label = match self.sweep {
                    Sweep::Resolution => format!("{} × {}", run.rows[0].nx, run.rows[0].ny),
                    Sweep::Noise => format!("noise {}", run.rows[0].noise),
                };
                shown(Curve::new(label, &run.times, &run.history[load]).color(Color::series(index)).width(1.3))
            };
            let truth: Vec<f64> = self.truth.loads.iter().map(|loads| loads[load]).collect();
            let name = if self.truth.independent { "true" } else { "unspoiled" };
            Plot::new("t (s)", format!("{} (N/m)", LOADS[load]))
                .title(title)
                .height(170.0)
                .curves(runs.iter().enumerate().map(curve))
                .curve(shown(Curve::new(name, &runs[0].times, &truth).color(Color::INK).dashed()))
        };
        let panels = self.variants().flat_map(|(title, runs)| [0, 1].map(|load| panel(&title, runs, load)));
        Figure::new("Force histories").columns(2).width(1000.0).panels(panels)
    }
}
