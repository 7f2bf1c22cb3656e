//! A scene as smooth-edged pixels. plotters' own bitmap has whole-pixel positions and jagged wide lines.

use std::collections::HashMap;
use std::ops::Range;

use super::Color;
use super::font::{self, Glyph};
use super::scene::{Anchor, Image, Pen, Rect, Scene, Shape};
use crate::body::distance;
use crate::field::Point;

/// The PNG file of `scene`, with `density` pixels to each of its px.
pub(super) fn png(scene: &Scene, density: f64) -> Vec<u8> {
    let [width, height] = scene.size.map(|length| (length * density).ceil() as usize);
    let mut canvas = Canvas {
        width,
        density,
        pixels: vec![[255; 3]; width * height],
        coverage: vec![0.0; width * height],
        covered: Vec::new(),
        clip: [0..width, 0..height],
        glyphs: HashMap::new(),
    };
    for shape in &scene.shapes {
        match shape {
            Shape::Lines(lines, pen) => canvas.stroke(lines, *pen),
            Shape::Polygon(points, color) => canvas.fill(points, *color),
            Shape::Text { at, text, size, anchor } => canvas.write(*at, text, *size, *anchor),
            Shape::Image(image) => canvas.paste(image),
            Shape::Clip(area) => {
                canvas.clip = [0..width, 0..height];
                canvas.clip = area.map_or(canvas.clip.clone(), |area| canvas.pixels_in(area));
            }
        }
    }
    encode(canvas.pixels.as_flattened(), width, png::ColorType::Rgb)
}

/// The PNG file of rows of `width` pixels.
pub(super) fn encode(bytes: &[u8], width: usize, color: png::ColorType) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, (bytes.len() / width / color.samples()) as u32);
    encoder.set_color(color);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::Up);
    (encoder.write_header().and_then(|mut writer| writer.write_image_data(bytes)))
        .expect("whole rows of pixels are written to memory");
    file
}

struct Canvas {
    width: usize,
    density: f64,
    pixels: Vec<[u8; 3]>,
    /// The share of each pixel under the shape in hand, which is painted once however it overlaps itself.
    coverage: Vec<f32>,
    covered: Vec<usize>,
    /// Columns and rows.
    clip: [Range<usize>; 2],
    glyphs: HashMap<(char, u64), Glyph>,
}

impl Canvas {
    /// The pixels along `axis`, within the clip, whose centres lie from `low` to `high`.
    fn span(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        ((low + 0.5) as usize).max(self.clip[axis].start)..((high + 0.5) as usize).min(self.clip[axis].end)
    }

    fn pixels_in(&self, area: Rect) -> [Range<usize>; 2] {
        let scale = self.density;
        [self.span(0, area.left * scale, area.right() * scale), self.span(1, area.top * scale, area.bottom() * scale)]
    }

    fn cover(&mut self, column: usize, row: usize, change: impl Fn(f32) -> f32) {
        let pixel = row * self.width + column;
        if self.coverage[pixel] == 0.0 {
            self.covered.push(pixel);
        }
        self.coverage[pixel] = change(self.coverage[pixel]);
    }

    fn paint(&mut self, color: Color) {
        for pixel in self.covered.drain(..) {
            let opacity = std::mem::take(&mut self.coverage[pixel]).min(1.0) * f32::from(color.0[3]) / 255.0;
            blend(&mut self.pixels[pixel], [0, 1, 2].map(|k| f32::from(color.0[k]) * opacity), opacity);
        }
    }

    fn stroke(&mut self, lines: &[Vec<Point>], pen: Pen) {
        let density = self.density;
        let radius = pen.width * density / 2.0;
        let [dash, space] = Pen::DASH.map(|length| length * density);
        for line in lines {
            let mut travelled = 0.0;
            for k in 0..(line.len() - 1).max(1) {
                let [a, b] = [k, (k + 1).min(line.len() - 1)].map(|k| line[k].map(|x| x * density));
                let length = distance(a, b);
                let at = |s: f64| [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * s / length.max(1e-9));
                // Short pieces keep the boxes searched for pixels small, and a dash ends with a piece.
                let mut done = 0.0;
                loop {
                    let phase = (travelled + done) % (dash + space);
                    let stride = if phase < dash { dash - phase } else { dash + space - phase };
                    let next = (done + stride + 1e-6).min(length);
                    if phase < dash || !pen.dashed {
                        self.segment(at(done), at(next), radius);
                    }
                    done = next;
                    if done >= length {
                        break;
                    }
                }
                travelled += length;
            }
        }
        self.paint(pen.color);
    }

    fn segment(&mut self, a: Point, b: Point, radius: f64) {
        let reach = radius + 0.5;
        let [columns, rows] = [0, 1].map(|k| self.span(k, a[k].min(b[k]) - reach, a[k].max(b[k]) + reach));
        let along = [b[0] - a[0], b[1] - a[1]];
        let inverse = 1.0 / (along[0] * along[0] + along[1] * along[1]).max(1e-12);
        for row in rows {
            for column in columns.clone() {
                let p = [column as f64 + 0.5 - a[0], row as f64 + 0.5 - a[1]];
                let share = ((p[0] * along[0] + p[1] * along[1]) * inverse).clamp(0.0, 1.0);
                let ink = (reach - distance(p, along.map(|x| x * share))).min(2.0 * radius) as f32;
                if ink > 0.0 {
                    self.cover(column, row, |before| before.max(ink));
                }
            }
        }
    }

    /// Fills by the even-odd rule, column by column, since a band has few crossings in each.
    fn fill(&mut self, points: &[Point], color: Color) {
        const STRIPS: usize = 3;
        let scale = [self.density * STRIPS as f64, self.density];
        let mut crossings = Vec::new();
        for (a, b) in points.iter().zip(points.iter().cycle().skip(1)) {
            let [a, b] = [a, b].map(|p| [p[0] * scale[0], p[1] * scale[1]]);
            let first = ((a[0].min(b[0]) + 0.5) as usize).max(self.clip[0].start * STRIPS);
            let end = ((a[0].max(b[0]) + 0.5) as usize).min(self.clip[0].end * STRIPS);
            let height = |strip: usize| a[1] + (strip as f64 + 0.5 - a[0]) / (b[0] - a[0]) * (b[1] - a[1]);
            crossings.extend((first..end).map(|strip| (strip, height(strip))));
        }
        crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for &[(strip, top), (_, bottom)] in crossings.as_chunks().0 {
            for row in self.span(1, top - 0.5, bottom + 0.5) {
                let ink = (bottom.min(row as f64 + 1.0) - top.max(row as f64)) as f32 / STRIPS as f32;
                self.cover(strip / STRIPS, row, |before| before + ink);
            }
        }
        self.paint(color);
    }

    fn write(&mut self, at: Point, text: &str, size: f64, anchor: Anchor) {
        let (at, size) = (at.map(|x| x * self.density), size * self.density);
        let mut glyphs = std::mem::take(&mut self.glyphs);
        let mut pen = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle | Anchor::Upright => -font::width(text, size) / 2.0,
            Anchor::End => -font::width(text, size),
        };
        // A baseline on a pixel's edge keeps the letters sharp.
        let baseline = (at[usize::from(anchor != Anchor::Upright)] + font::MIDDLE * size).round();
        for character in text.chars() {
            let glyph = glyphs.entry((character, size.to_bits())).or_insert_with(|| Glyph::new(character, size));
            for &(x, y, ink) in &glyph.dots {
                let place = match anchor {
                    Anchor::Upright => [baseline + y, at[1] - pen - x],
                    _ => [at[0] + pen + x, baseline + y],
                };
                if (0..2).all(|k| place[k] >= 0.0 && self.clip[k].contains(&(place[k] as usize))) {
                    self.cover(place[0] as usize, place[1] as usize, |before| before + ink);
                }
            }
            pen += glyph.advance;
        }
        self.glyphs = glyphs;
        self.paint(Color::INK);
    }

    fn paste(&mut self, image: &Image) {
        let (area, count) = (image.area, [image.columns, image.pixels.len() / image.columns]);
        let [columns, rows] = self.pixels_in(area);
        // The two nearest pixels of the image along an axis, with their shares.
        let taps = |axis: usize, pixel: usize| {
            let (start, length) = [(area.left, area.width), (area.top, area.height)][axis];
            let last = count[axis] - 1;
            let place = (((pixel as f64 + 0.5) / self.density - start) / length * count[axis] as f64 - 0.5).max(0.0);
            let place = if image.smooth { place } else { place.round() };
            let share = place.fract() as f32;
            [((place as usize).min(last), 1.0 - share), ((place as usize + 1).min(last), share)]
        };
        let across: Vec<_> = columns.map(|column| (column, taps(0, column))).collect();
        for (row, up) in rows.map(|row| (row, taps(1, row))).collect::<Vec<_>>() {
            for (column, along) in &across {
                let (mut color, mut opacity) = ([0.0; 3], 0.0);
                for ((j, t), (i, s)) in up.iter().flat_map(|tap| along.iter().map(move |other| (tap, other))) {
                    let source = image.pixels[j * image.columns + i].map(f32::from);
                    let share = s * t * source[3] / 255.0;
                    (0..3).for_each(|k| color[k] += share * source[k]);
                    opacity += share;
                }
                blend(&mut self.pixels[row * self.width + column], color, opacity);
            }
        }
    }
}

/// Lays `color`, already multiplied by its `opacity`, over `pixel`.
fn blend(pixel: &mut [u8; 3], color: [f32; 3], opacity: f32) {
    *pixel = [0, 1, 2].map(|k| (f32::from(pixel[k]) * (1.0 - opacity) + color[k] + 0.5) as u8);
}
