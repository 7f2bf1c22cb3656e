//! The embedded font, DejaVu Sans. Its notice is in `DejaVu-LICENSE` beside this file.

use std::convert::Infallible;
use std::sync::Once;

use plotters::style::{FontDesc, FontFamily, FontStyle, register_font};

/// plotters sizes a font by its line, which is this many ems in DejaVu Sans.
const LINE: f64 = 1.164;
/// The middle of a digit lies this many ems above the baseline.
pub(super) const MIDDLE: f64 = 0.36;
/// Glyphs are drawn this many times finer than the pixels, so that they can sit between pixels.
pub(super) const FINENESS: f64 = 4.0;

fn face(em: f64) -> FontDesc<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| drop(register_font("pivforce", FontStyle::Normal, dejavu::sans::regular())));
    FontDesc::new(FontFamily::Name("pivforce"), em * LINE, FontStyle::Normal)
}

/// The width of `text` at `size` px to the em.
pub(super) fn width(text: &str, size: f64) -> f64 {
    // Measured large, as widths come in whole pixels.
    face(1000.0).box_size(text).map_or(0.0, |(width, _)| f64::from(width) * size / 1000.0)
}

/// A character as fine dots.
pub(super) struct Glyph {
    /// In pixels.
    pub advance: f64,
    /// Pixels right of the pen and below the baseline, and the share of a pixel that the dot covers.
    pub dots: Vec<(f64, f64, f32)>,
}

impl Glyph {
    pub fn new(character: char, size: f64) -> Self {
        let (text, em) = (character.to_string(), size * FINENESS);
        let mut dots = Vec::new();
        // A character that cannot be drawn is left blank.
        let _ = face(em).draw(&text, (0, 0), |x, y, ink| {
            if ink > 0.01 {
                let below = f64::from(y) - em * LINE / 2.0;
                dots.push((f64::from(x) / FINENESS, below / FINENESS, ink / (FINENESS * FINENESS) as f32));
            }
            Ok::<_, Infallible>(())
        });
        // plotters drops the space to the left of a glyph; centring the ink nearly restores it.
        let advance = width(&text, size);
        let bearing = (advance - dots.iter().map(|dot| dot.0).fold(0.0, f64::max)) / 2.0;
        let bearing = if "rkKLEFPRBDbph".contains(character) { 0.09 * size } else { bearing };
        dots.iter_mut().for_each(|dot| dot.0 += bearing);
        Self { advance, dots }
    }
}
