//! What surrounds a panel's data: axes, title and legend. The legend stands above the data, so it covers none.

use super::axis::Axis;
use super::scene::{Anchor, Pen, Rect, Scene};
use super::{Color, font};
use crate::field::Point;

pub(super) const TICK_SIZE: f64 = 11.0;
pub(super) const LABEL_SIZE: f64 = 12.0;
const TITLE_SIZE: f64 = 13.5;
const ROW: f64 = 19.0;
const SAMPLE: f64 = 24.0;

/// An entry of a legend.
#[derive(Clone, Default)]
pub(super) struct Key {
    pub label: String,
    pub patch: Option<Color>,
    pub line: Option<Pen>,
    pub dot: Option<Color>,
}

pub(super) struct Frame {
    pub title: String,
    pub keys: Vec<Key>,
    pub x: Axis,
    pub y: Axis,
    /// The most labelled ticks along y.
    pub rows: usize,
}

impl Frame {
    /// Where the values `point` fall in `area`.
    pub fn place(&self, area: Rect, point: Point) -> Point {
        [area.left + area.width * self.x.share(point[0]), area.bottom() - area.height * self.y.share(point[1])]
    }

    /// The room needed left of the data.
    pub fn indent(&self) -> f64 {
        32.0 + self.y.ticks(self.rows).marks.iter().map(|(_, text)| font::width(text, TICK_SIZE)).fold(0.0, f64::max)
    }

    /// Each labelled key with its row and offset in a header `width` wide, where the title comes first.
    fn legend(&self, width: f64) -> Vec<(&Key, usize, f64)> {
        let keys = || self.keys.iter().filter(|key| !key.label.is_empty());
        let length = |key: &Key| SAMPLE + 6.0 + font::width(&key.label, LABEL_SIZE);
        let whole = keys().map(|key| length(key) + 16.0).sum::<f64>() - 16.0;
        let (mut row, mut offset) = match self.title.is_empty() {
            true => (0, 0.0),
            false if font::width(&self.title, TITLE_SIZE) + 24.0 + whole <= width => (0, width - whole),
            false => (1, 0.0),
        };
        let place = |key| {
            if offset > 0.0 && offset + length(key) > width + 0.5 {
                (row, offset) = (row + 1, 0.0);
            }
            let start = offset;
            offset += length(key) + 16.0;
            (key, row, start)
        };
        keys().map(place).collect()
    }

    pub fn header_height(&self, width: f64) -> f64 {
        let rows = self.legend(width).last().map_or(usize::from(!self.title.is_empty()), |(_, row, _)| row + 1);
        6.0 + ROW * rows as f64
    }

    pub fn footer_height(&self) -> f64 {
        if self.x.ticks(3).label.is_empty() { 24.0 } else { 44.0 }
    }

    fn columns(area: Rect) -> usize {
        (area.width / 62.0) as usize
    }

    /// Faint lines at the ticks, to go under the data.
    pub fn draw_grid(&self, scene: &mut Scene, area: Rect) {
        let pen = |text: &str| Pen::new(Color::FAINT, if text.is_empty() { 0.5 } else { 1.0 });
        for (value, text) in self.x.ticks(Self::columns(area)).marks {
            let [x, _] = self.place(area, [value; 2]);
            scene.line(&[[x, area.top], [x, area.bottom()]], pen(&text));
        }
        for (value, text) in self.y.ticks(self.rows).marks {
            let [_, y] = self.place(area, [value; 2]);
            scene.line(&[[area.left, y], [area.right(), y]], pen(&text));
        }
    }

    /// Draws the axes round `area`, and above it a header `width` wide.
    pub fn draw(&self, scene: &mut Scene, area: Rect, width: f64) {
        let pen = Pen::new(Color::GREY, 1.0);
        scene.line(&area.ring(), pen);
        let (along, up) = (self.x.ticks(Self::columns(area)), self.y.ticks(self.rows));
        for (value, text) in along.marks.iter().filter(|(_, text)| !text.is_empty()) {
            let [x, _] = self.place(area, [*value; 2]);
            scene.line(&[[x, area.bottom()], [x, area.bottom() + 4.0]], pen);
            scene.text([x, area.bottom() + 13.0], text, TICK_SIZE, Anchor::Middle);
        }
        for (value, text) in up.marks.iter().filter(|(_, text)| !text.is_empty()) {
            let [_, y] = self.place(area, [*value; 2]);
            scene.line(&[[area.left - 4.0, y], [area.left, y]], pen);
            scene.text([area.left - 7.0, y], text, TICK_SIZE, Anchor::End);
        }
        scene.text([area.left + area.width / 2.0, area.bottom() + 31.0], &along.label, LABEL_SIZE, Anchor::Middle);
        let beside = [area.left - self.indent() + 10.0, area.top + area.height / 2.0];
        scene.text(beside, &up.label, LABEL_SIZE, Anchor::Upright);

        let first_row = area.top - self.header_height(width) + ROW / 2.0 + 3.0;
        scene.text([area.left, first_row], &self.title, TITLE_SIZE, Anchor::Start);
        for (key, row, offset) in self.legend(width) {
            let [x, y] = [area.left + offset, first_row + ROW * row as f64];
            if let Some(color) = key.patch {
                scene.polygon(Rect::between([x, y - 5.5], [x + SAMPLE, y + 5.5]).ring(), color);
            }
            if let Some(pen) = key.line {
                scene.line(&[[x, y], [x + SAMPLE, y]], pen);
            }
            if let Some(color) = key.dot {
                scene.dots(&[[x + SAMPLE / 2.0, y]], color, 6.0);
            }
            scene.text([x + SAMPLE + 6.0, y], &key.label, LABEL_SIZE, Anchor::Start);
        }
    }
}
