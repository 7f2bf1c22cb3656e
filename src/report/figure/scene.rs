//! What a figure is made of, in px from its top left corner, before it becomes a PNG or an SVG.

use super::Color;
use crate::field::Point;

#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn between(a: Point, b: Point) -> Self {
        Self { left: a[0].min(b[0]), top: a[1].min(b[1]), width: (a[0] - b[0]).abs(), height: (a[1] - b[1]).abs() }
    }

    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    /// The corners, with the first repeated.
    pub fn ring(&self) -> Vec<Point> {
        let (left, top, right, bottom) = (self.left, self.top, self.right(), self.bottom());
        vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
    }
}

/// How a line is drawn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pen {
    pub(super) color: Color,
    pub(super) width: f64,
    pub(super) dashed: bool,
}

impl Pen {
    /// The length of a dash and of the space after it.
    pub(super) const DASH: [f64; 2] = [5.0, 4.5];

    /// A solid line `width` px wide.
    pub fn new(color: Color, width: f64) -> Self {
        Self { color, width, dashed: false }
    }

    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }
}

/// Which part of a text lies at its position. Across the line of text, that is always the middle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that runs upwards.
    Upright,
}

pub(super) struct Image {
    pub area: Rect,
    pub columns: usize,
    /// RGBA, the top row first.
    pub pixels: Vec<[u8; 4]>,
    pub smooth: bool,
}

pub(super) enum Shape {
    /// Lines of at least one point each. A single point is a dot.
    Lines(Vec<Vec<Point>>, Pen),
    Polygon(Vec<Point>, Color),
    Text {
        at: Point,
        text: String,
        size: f64,
        anchor: Anchor,
    },
    Image(Image),
    /// Confines the shapes that follow, or frees them again.
    Clip(Option<Rect>),
}

/// Shapes on white, each over those before it.
#[derive(Default)]
pub(super) struct Scene {
    pub size: Point,
    pub shapes: Vec<Shape>,
}

impl Scene {
    /// A line through `points`, broken where they are not finite.
    pub fn line(&mut self, points: &[Point], pen: Pen) {
        let pieces = points.split(|p| !(p[0] + p[1]).is_finite()).filter(|piece| !piece.is_empty());
        self.shapes.push(Shape::Lines(pieces.map(<[Point]>::to_vec).collect(), pen));
    }

    pub fn dots(&mut self, points: &[Point], color: Color, diameter: f64) {
        let dots = points.iter().filter(|p| (p[0] + p[1]).is_finite()).map(|p| vec![*p]);
        self.shapes.push(Shape::Lines(dots.collect(), Pen::new(color, diameter)));
    }

    pub fn polygon(&mut self, points: Vec<Point>, color: Color) {
        if points.iter().flatten().all(|x| x.is_finite()) {
            self.shapes.push(Shape::Polygon(points, color));
        }
    }

    pub fn text(&mut self, at: Point, text: &str, size: f64, anchor: Anchor) {
        let text = text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        self.shapes.push(Shape::Text { at, text, size, anchor });
    }
}
