//! PIVlab: its exports as text, Tecplot and MAT, and its saved sessions.

pub(super) mod dat;
pub(super) mod mat;
pub(super) mod txt;

use super::contents::{Facts, ImagePair};
use super::settings::YAxis;
use super::text::{Head, number};
use super::units::{Length, Velocity};

/// PIVlab lists a column from the top of the image, so y points down if it rises there.
pub(super) fn y_axis(first_step: f64) -> YAxis {
    if first_step > 0.0 { YAxis::Down } else { YAxis::Up }
}

/// Takes in PIVlab's two factors: `xy` in m per pixel, and `uv` in m/s per pixel between the images.
fn calibrate(facts: &mut Facts, xy: f64, uv: f64) {
    let (xy, uv) = (xy.abs(), uv.abs());
    if !(xy.is_normal() && uv.is_normal()) {
        return;
    }
    (facts.length, facts.velocity) = if (xy, uv) == (1.0, 1.0) {
        (Some(Length::Pixel), Some(Velocity { length: Length::Pixel, per_pulse: true }))
    } else {
        // Equal factors are a calibration of length alone, which some versions label m/s, or images 1 s apart.
        let stated = facts.velocity.filter(|unit| unit.per_pulse);
        let velocity = if xy == uv { stated } else { Some(Velocity { length: Length::Metre, per_pulse: false }) };
        (facts.pixel_size, facts.pulse_separation) = (Some(xy), (xy != uv).then_some(xy / uv));
        (Some(Length::Metre), velocity)
    };
}

/// Takes in `FRAME: 1, filenames: A: a.tif & B: b.tif, conversion factor xy (px -> m): 3e-05, conversion factor uv …`.
fn read_frame_line(facts: &mut Facts, head: &Head) -> Option<()> {
    let line = head.line_with("conversion factor xy")?.to_lowercase();
    let mut parts = line.split("conversion factor");
    let start = parts.next()?;
    let trimmed = |text: &str| text.trim_matches([' ', ',', ';', '\t', '"']).to_owned();
    let mut factor = || number(trimmed(parts.next()?.split_once(':')?.1).as_bytes());
    calibrate(facts, factor()?, factor()?);
    let (frame, names) = start.split_once("frame:")?.1.split_once("filenames:")?;
    let (first, second) = names.split_once("a:")?.1.split_once("& b:")?;
    facts.images = Some(ImagePair { frame: trimmed(frame).parse().ok()?, names: [first, second].map(trimmed) });
    Some(())
}
