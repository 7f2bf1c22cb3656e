//! The table and the figure of a distribution.

use std::fmt::Write;
use std::path::Path;

use super::{Distribution, Profile};
use crate::body::Body;
use crate::error::Result;
use crate::field::Point;
use crate::output::Outputs;
use crate::report::figure::{Color, Curve, Figure, Map, Pen, Plot};

/// The largest pressure is drawn this far from the wall, in sizes of the body.
const LOBE: f64 = 0.45;

/// Writes a table and a figure for each of `bodies` to `folder`: all of them, or none.
pub(crate) fn write_outputs(folder: &Path, bodies: &[Body], walls: &[Distribution]) -> Result<()> {
    let mut outputs = Outputs::default();
    for (body, wall) in bodies.iter().zip(walls) {
        let stem = if walls.len() == 1 { "surface".into() } else { format!("surface-{}", body.name()) };
        outputs.add(&folder.join(format!("{stem}.csv")), wall.table())?;
        let figure = wall.figure(&format!("Loads along the wall of {}", body.name()));
        outputs.add(&folder.join(format!("{stem}.png")), figure.png())?;
    }
    outputs.commit()
}

impl Distribution {
    /// A row for each point at each time, in SI units.
    fn table(&self) -> String {
        let mut text = String::from("t,s,x,y,pressure,shear,pressure_sigma,shear_sigma\n");
        // Rounding hides the last bits of a sine, which would make a zero look like a measurement.
        let places = (9.0 - self.outline.size().log10()).clamp(0.0, 30.0) as usize;
        let place = |(s, [x, y]): (f64, &Point)| format!("{s:.places$},{x:.places$},{y:.places$}");
        let places: Vec<String> = self.arc_lengths().into_iter().zip(&self.points).map(place).collect();
        for (frame, time) in self.times.iter().enumerate() {
            let [(p, p_sigma), (tau, tau_sigma)] =
                [&self.pressure, &self.shear].map(|of| (of.values(frame), of.sigmas(frame)));
            for (k, place) in places.iter().enumerate() {
                let _ = writeln!(
                    text,
                    "{time},{place},{:.6e},{:.6e},{:.3e},{:.3e}",
                    p[k], tau[k], p_sigma[k], tau_sigma[k]
                );
            }
        }
        text
    }

    /// The mean distribution and those at the greatest and least fy, and the mean pressure drawn round the body.
    fn figure(&self, title: &str) -> Figure {
        let (arcs, frames) = (self.arc_lengths(), self.times.len());
        let mut by_lift: Vec<_> = (0..frames).map(|frame| (self.loads(frame)[1], frame)).collect();
        by_lift.sort_by(|a, b| a.0.total_cmp(&b.0));
        let instants = match frames {
            1 => vec![(String::from("± 2 sigma"), 0)],
            _ => [("greatest", by_lift[frames - 1].1), ("least", by_lift[0].1)]
                .map(|(name, frame)| (format!("{name} fy, t = {:.4} s, ± 2 sigma", self.times[frame]), frame))
                .into(),
        };
        let plot = |label: &str, profile: &Profile| {
            let instant = |(name, frame): &(String, usize)| {
                let band: Vec<f64> = profile.sigmas(*frame).iter().map(|sigma| 2.0 * sigma).collect();
                Curve::new(name, &arcs, &profile.values(*frame)).band(&band)
            };
            let mean = (frames > 1).then(|| Curve::new("mean", &arcs, &profile.mean()).color(Color::INK).dashed());
            Plot::new("distance s along the wall, anticlockwise (m)", label)
                .rule_y(0.0)
                .curves(instants.iter().map(instant).chain(mean))
        };
        Figure::new(title)
            .panel(plot("pressure less its mean (Pa)", &self.pressure))
            .panel(plot("shear, anticlockwise (Pa)", &self.shear))
            .panel(self.lobes())
    }

    fn lobes(&self) -> Map {
        let (pressure, size) = (self.pressure.mean(), self.outline.size());
        let peak = pressure.iter().fold(f64::MIN_POSITIVE, |peak, p| peak.max(p.abs()));
        let wall = super::wall::even_points(&self.outline, self.points.len());
        let strokes = |sign: f64| {
            let stroke = |((point, normal), p): (&(Point, Point), &f64)| {
                vec![*point, [0, 1].map(|axis| point[axis] + normal[axis] * LOBE * size * p.abs() / peak)]
            };
            wall.iter().zip(&pressure).filter(|(_, p)| sign * **p > 0.0).map(stroke).collect()
        };
        let ([low, high], margin) = (self.outline.bounds(), 1.1 * LOBE * size);
        let start = wall[..wall.len() / 24].iter().map(|(point, _)| *point).collect();
        Map::new([low.map(|x| x - margin), high.map(|x| x + margin)])
            .title(format!("mean pressure round the body; the longest stroke is {peak:.3e} Pa"))
            .height(320.0)
            .lines("above its mean", strokes(1.0), Pen::new(Color::series(1), 1.2))
            .lines("below", strokes(-1.0), Pen::new(Color::series(0), 1.2))
            .body(&self.outline)
            .lines("where s begins", vec![start], Pen::new(Color::series(2), 4.0))
    }
}
