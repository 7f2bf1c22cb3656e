//! A scene as SVG.

use std::fmt::Write;

use base64::Engine;

use super::scene::{Anchor, Image, Pen, Rect, Scene, Shape};
use super::{Color, font, raster};
use crate::field::Point;

/// `text` as it must be written in HTML or SVG, between tags or in a quoted attribute, to stay text.
pub(crate) fn escape(text: &str) -> String {
    [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")]
        .iter()
        .fold(text.to_owned(), |text, (character, entity)| text.replace(*character, entity))
}

pub(super) fn document(scene: &Scene, title: &str) -> String {
    let [width, height] = scene.size.map(f64::ceil);
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" \
         height=\"{height}\" role=\"img\" aria-label=\"{}\" font-family=\"DejaVu Sans,Verdana,sans-serif\" \
         stroke-linecap=\"round\" stroke-linejoin=\"round\" {}>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n",
        escape(title),
        paint("fill", Color::INK)
    );
    for shape in &scene.shapes {
        out += &element(shape);
        out.push('\n');
    }
    out + "</svg>\n"
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Lines(lines, Pen { color, width, dashed }) => {
            let [dash, space] = Pen::DASH;
            let dashes = if *dashed { format!(" stroke-dasharray=\"{dash} {space}\"") } else { String::new() };
            let steps: String = lines.iter().map(|line| path(line)).collect();
            format!("<path fill=\"none\" {} stroke-width=\"{width}\"{dashes} d=\"{steps}\"/>", paint("stroke", *color))
        }
        Shape::Polygon(points, color) => format!("<path {} d=\"{}Z\"/>", paint("fill", *color), path(points)),
        Shape::Text { at: [x, y], text, size, anchor } => {
            let (side, turn) = match anchor {
                Anchor::Start => ("start", ""),
                Anchor::Middle => ("middle", ""),
                Anchor::End => ("end", ""),
                Anchor::Upright => ("middle", " rotate(-90)"),
            };
            format!(
                "<text transform=\"translate({x:.1} {y:.1}){turn}\" y=\"{:.1}\" font-size=\"{size}\" \
                 text-anchor=\"{side}\">{}</text>",
                font::MIDDLE * size,
                escape(text)
            )
        }
        Shape::Image(Image { area, columns, pixels, smooth }) => {
            let file = raster::encode(pixels.as_flattened(), *columns, png::ColorType::Rgba);
            format!(
                "<image {} preserveAspectRatio=\"none\"{} href=\"data:image/png;base64,{}\"/>",
                placement(area),
                if *smooth { "" } else { " style=\"image-rendering:pixelated\"" },
                base64::engine::general_purpose::STANDARD.encode(file)
            )
        }
        // An inner viewport clips without an id, so that many figures can share one page.
        Shape::Clip(Some(area @ Rect { left, top, width, height })) => {
            format!("<svg {} viewBox=\"{left:.1} {top:.1} {width:.1} {height:.1}\">", placement(area))
        }
        Shape::Clip(None) => "</svg>".into(),
    }
}

fn placement(Rect { left, top, width, height }: &Rect) -> String {
    format!("x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"")
}

fn paint(part: &str, Color([red, green, blue, opacity]): Color) -> String {
    let color = format!("{part}=\"#{red:02x}{green:02x}{blue:02x}\"");
    if opacity == 255 { color } else { format!("{color} {part}-opacity=\"{:.2}\"", f64::from(opacity) / 255.0) }
}

fn path(points: &[Point]) -> String {
    let mut steps = String::from("M");
    for x in points.iter().flatten() {
        // Whole tenths print several times faster than floats do.
        let tenths = (x.abs() * 10.0).round() as u64;
        let _ = write!(steps, "{}{}.{} ", if *x < 0.0 { "-" } else { "" }, tenths / 10, tenths % 10);
    }
    if points.len() == 1 { steps + "h0" } else { steps }
}
