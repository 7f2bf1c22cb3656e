use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use rustfft::num_complex::Complex64;

use super::*;
use crate::field::Grid;
use crate::flows::exact::PotentialFlow;
use crate::flows::{CylinderWake, Flow, FlowState, Snapshot, sample};
use crate::numerics::statistics::rms;

/// How an estimate of the pressure or the shear compares with the truth.
#[derive(Clone, Copy, Debug)]
struct Score {
    /// The largest and the rms error, over the range of the true pressure or shear.
    largest: f64,
    rms: f64,
    /// The share of the values that are within two sigma, and the rms of sigma over that of the error.
    covered: f64,
    caution: f64,
    waves: usize,
}

/// For the pressure and the shear, leaving out `skipped` frames at each end.
fn scores(flow: &dyn Flow, wall: &Distribution, skipped: usize) -> [Score; 2] {
    let mut rows = [Vec::new(), Vec::new()];
    for frame in skipped..wall.times().len() - skipped {
        let snapshot = flow.at(wall.times()[frame]);
        let states: Vec<_> = wall.points().iter().map(|point| snapshot(*point)).collect();
        let level = mean(states.iter().map(|state| state.pressure));
        for (which, profile) in [wall.pressure(), wall.shear()].into_iter().enumerate() {
            for ((state, value), sigma) in states.iter().zip(profile.values(frame)).zip(profile.sigmas(frame)) {
                let truth = [state.pressure - level, flow.fluid().viscosity() * state.vorticity()][which];
                rows[which].push([truth, value - truth, sigma]);
            }
        }
    }
    [0, 1].map(|which| {
        let column = |k: usize| rows[which].iter().map(move |row| row[k]);
        let range = column(0).fold(f64::MIN, f64::max) - column(0).fold(f64::MAX, f64::min);
        Score {
            largest: column(1).fold(0.0, |most: f64, error| most.max(error.abs())) / range,
            rms: rms(column(1)) / range,
            covered: mean(rows[which].iter().map(|[_, error, sigma]| f64::from(error.abs() <= 2.0 * sigma))),
            caution: rms(column(2)) / rms(column(1)),
            waves: [wall.pressure(), wall.shear()][which].waves(),
        }
    })
}

fn square(cells: usize, half: f64) -> Grid {
    Grid::tiling([cells; 2], [-half; 2], [half; 2]).unwrap()
}

fn steps(count: usize, step: f64) -> Vec<f64> {
    (0..count).map(|k| k as f64 * step).collect()
}

/// `series` held in memory, after `change` has been made to each frame.
fn changed(series: &Series, change: impl Fn(usize, &mut Frame) + Sync) -> Series {
    let indices: Vec<usize> = (0..series.frame_count()).collect();
    let frames = series.map(&indices, |index, frame, _: &mut ()| {
        change(index, frame);
        Ok(frame.clone())
    });
    let (frames, times) = (frames.unwrap(), series.times().map(<[f64]>::to_vec));
    Series::from_fn(*series.grid(), frames.len(), times, frames[0].channels(), move |index, frame| {
        frame.copy_from(&frames[index]);
        Ok(())
    })
    .unwrap()
}

fn noisy(series: &Series, sigma: f32) -> Series {
    changed(series, |index, frame| {
        let mut random = ChaCha8Rng::seed_from_u64(index as u64);
        frame.planes_mut().flatten().for_each(|value| *value += sigma * random.sample::<f32, _>(StandardNormal));
    })
}

fn wall_of(flow: &dyn Flow, series: &Series, method: &Method) -> Distribution {
    estimate(series, flow.fluid(), &[flow.body()], method).unwrap().remove(0)
}

/// A made-up flow that is at rest on an ellipse, however thin, and differs between its two sides. Its acceleration is
/// whatever balances its stresses, which is all that the acceleration form asks.
#[derive(Clone, Copy)]
struct Balanced {
    axes: Point,
    angle: f64,
}

impl Balanced {
    /// The stream function and the pressure, from the elliptic coordinates ξ, which is 0 on the wall, and η.
    fn fields(&self, point: Point) -> [f64; 2] {
        let ([a, b], z) = (self.axes.map(|axis| axis / 2.0), Complex64::new(point[0], point[1]));
        let z = z * Complex64::cis(-self.angle);
        let zeta = z * (1.0 + (1.0 - (a * a - b * b) / (z * z)).sqrt()) / (a + b);
        let (xi, eta) = (zeta.norm().ln(), zeta.arg());
        // The factor sin²η keeps the velocity smooth at sharp ends.
        let taper = eta.sin().powi(4);
        [
            xi * xi * (-xi).exp() * taper * (0.3 + eta.sin()),
            0.3 * z.re + taper * (0.5 + eta.sin() - eta.cos()) * xi.cos(),
        ]
    }
}

impl Flow for Balanced {
    fn fluid(&self) -> Fluid {
        Fluid::new(1.1, 0.02).unwrap()
    }

    fn body(&self) -> Body {
        Body::new(Outline::ellipse([0.0; 2], self.axes, self.angle).unwrap())
    }

    fn at(&self, _time: f64) -> Snapshot<'_> {
        fn slope(of: &dyn Fn(Point) -> f64, [x, y]: Point) -> Point {
            const STEP: f64 = 1e-4;
            [of([x + STEP, y]) - of([x - STEP, y]), of([x, y + STEP]) - of([x, y - STEP])].map(|d| d / (2.0 * STEP))
        }
        let velocity = |point: Point| {
            let [x, y] = slope(&|point| self.fields(point)[0], point);
            [y, -x]
        };
        let state = move |point: Point| FlowState {
            velocity: velocity(point),
            pressure: self.fields(point)[1],
            velocity_gradient: [0, 1].map(|i| slope(&|point| velocity(point)[i], point)),
            ..FlowState::default()
        };
        Box::new(move |point| {
            let ([x, y], push) = (slope(&|p| state(p).vorticity(), point), slope(&|p| self.fields(p)[1], point));
            let (viscosity, density) = (self.fluid().viscosity(), self.fluid().density());
            let acceleration = [-push[0] - viscosity * y, -push[1] + viscosity * x].map(|force| force / density);
            FlowState { acceleration, ..state(point) }
        })
    }

    fn loads(&self, time: f64) -> [f64; 3] {
        crate::flows::wall_loads(self, time)
    }
}

#[test]
fn probe() {
    let which = std::env::var("CASES").unwrap_or("abcdefghijk".into());
    let wake = CylinderWake::built_in();
    let show = |name: &str, flow: &dyn Flow, make: &dyn Fn() -> Series, method: Method, skip: usize| {
        if !which.contains(&name[..1]) {
            return;
        }
        let series = make();
        let t = std::time::Instant::now();
        let wall = wall_of(flow, &series, &method);
        let el = t.elapsed();
        let f = wall.times().len() / 2;
        let (a, b) = (wall.loads(f), flow.loads(wall.times()[f]));
        println!(
            "{name:16} {} dF {:.1e} {:.1e} w{} {el:.1?}",
            scores(flow, &wall, skip)
                .map(|s| format!(
                    "max {:5.2}% rms {:5.2}% cov {:.2} cau {:.1} K{:2} |",
                    s.largest * 100.0,
                    s.rms * 100.0,
                    s.covered,
                    s.caution,
                    s.waves
                ))
                .join(" "),
            a[0] - b[0],
            a[1] - b[1],
            wall.warnings().len()
        );
    };
    let s =
        |cells: usize, n: usize, dt: f64| changed(&wake.sample(square(cells, 1.5), &steps(n, dt)).unwrap(), |_, _| ());
    let v = || Method::default().form(Form::Velocity);
    show("a 120", &wake, &|| s(120, 3, 1.0), Method::default(), 0);
    show("b 64", &wake, &|| s(64, 3, 1.0), Method::default(), 0);
    show("c 32", &wake, &|| s(32, 3, 1.0), Method::default(), 0);
    show("d 120 1%", &wake, &|| noisy(&s(120, 4, 1.0), 0.01), Method::default(), 0);
    show("e 64 5%", &wake, &|| noisy(&s(64, 6, 1.0), 0.05), Method::default(), 0);
    show("f 120 vel .6", &wake, &|| s(120, 11, 0.6), v(), 0);
    show("g 64 vel 1%", &wake, &|| noisy(&s(64, 30, 0.15), 0.01), v(), 3);
    show(
        "h 90 shadow",
        &wake,
        &|| s(90, 3, 1.0),
        Method::default().shadow(Outline::polygon(&[[-0.3, 0.0], [0.3, 0.0], [0.3, -2.0], [-0.3, -2.0]]).unwrap()),
        0,
    );
    let fluid = Fluid::new(1.2, 0.01).unwrap();
    let e = PotentialFlow::ellipse(fluid, [1.0, 0.5], [1.0, 0.3]).accelerating([0.5, -0.3], 1.0).circulating(-0.5);
    show("i ellipse", &e, &|| sample(e, square(160, 1.2), &[0.0, 1.0]).unwrap(), Method::default(), 0);
    show("j ellipse vel", &e, &|| sample(e, square(100, 1.2), &steps(10, 0.1)).unwrap(), v(), 0);
    let b = Balanced { axes: [1.0, 0.5], angle: 0.4 };
    show("l bal", &b, &|| sample(b, square(100, 1.0), &[0.0]).unwrap(), Method::default(), 0);
    let b = Balanced { axes: [1.0, 0.005], angle: 0.4 };
    show("m thin", &b, &|| sample(b, square(120, 1.0), &[0.0]).unwrap(), Method::default(), 0);
    let e = PotentialFlow::ellipse(fluid, [1.0, 0.005], [1.0, 0.0]).accelerating([0.5, 0.0], 1.0);
    show("n thin pot", &e, &|| sample(e, square(100, 1.0), &[0.0]).unwrap(), Method::default(), 0);
    show("k 90 margin", &wake, &|| s(90, 3, 1.0), Method::default().blind_margin(0.05), 0);
}
