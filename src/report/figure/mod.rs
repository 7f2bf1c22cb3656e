//! Figures of line plots and field maps, as PNG or SVG.
//!
//! A [`Figure`] is a grid of panels, each a [`Plot`] of [`Curve`]s or a [`Map`] of fields on a grid. Write a label as
//! "name (unit)": a power of ten common to the ticks goes in front of the unit. NaN leaves a hole in any of them.

mod axis;
mod color;
mod contour;
mod font;
mod frame;
mod map;
mod plot;
mod raster;
mod scene;
mod svg;
#[cfg(test)]
mod tests;

pub(crate) use color::{Color, Shading};
pub(crate) use contour::even_levels;
pub(crate) use map::Map;
pub(crate) use plot::{Curve, Plot};
pub(crate) use scene::Pen;
pub(crate) use svg::escape;

use scene::{Anchor, Scene};

/// Lengths are in CSS pixels, and a PNG has this many of its own to each.
const PNG_DENSITY: f64 = 1.5;
const MARGIN: f64 = 10.0;

/// One cell of a [`Figure`].
pub(crate) enum Panel {
    Plot(Plot),
    Map(Map),
}

impl From<Plot> for Panel {
    fn from(plot: Plot) -> Self {
        Self::Plot(plot)
    }
}

impl From<Map> for Panel {
    fn from(map: Map) -> Self {
        Self::Map(map)
    }
}

/// Panels in rows, filled from the top left.
pub(crate) struct Figure {
    title: String,
    width: f64,
    columns: usize,
    panels: Vec<Panel>,
}

impl Figure {
    /// A figure of one column, 900 px wide. `title` may be empty.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), width: 900.0, columns: 1, panels: Vec::new() }
    }

    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = columns.max(1);
        self
    }

    /// Sets the whole width, in px.
    pub fn width(mut self, width: f64) -> Self {
        self.width = width;
        self
    }

    pub fn panel(self, panel: impl Into<Panel>) -> Self {
        self.panels([panel])
    }

    pub fn panels(mut self, panels: impl IntoIterator<Item = impl Into<Panel>>) -> Self {
        self.panels.extend(panels.into_iter().map(Into::into));
        self
    }

    /// The bytes of a PNG file.
    pub fn png(&self) -> Vec<u8> {
        raster::png(&self.scene(), PNG_DENSITY)
    }

    /// An SVG document, which may also stand in HTML as it is.
    pub fn svg(&self) -> String {
        svg::document(&self.scene(), &self.title)
    }

    fn scene(&self) -> Scene {
        let mut scene = Scene::default();
        let mut top = MARGIN;
        if !self.title.is_empty() {
            scene.text([self.width / 2.0, top + 10.0], &self.title, 16.0, Anchor::Middle);
            top += 28.0;
        }
        let frames: Vec<_> = (self.panels.iter())
            .map(|panel| match panel {
                Panel::Plot(plot) => plot.frame(),
                Panel::Map(map) => map.frame(),
            })
            .collect();
        // The axes of all panels line up, whatever the width of their tick labels and the length of their legends.
        let indent = frames.iter().map(frame::Frame::indent).fold(0.0, f64::max);
        let cell = (self.width - 2.0 * MARGIN) / self.columns as f64;
        let room = cell - indent - 16.0;
        for (panels, frames) in self.panels.chunks(self.columns).zip(frames.chunks(self.columns)) {
            top += frames.iter().map(|frame| frame.header_height(room)).fold(0.0, f64::max);
            let mut height: f64 = 0.0;
            for (column, (panel, frame)) in panels.iter().zip(frames).enumerate() {
                let corner = [MARGIN + column as f64 * cell + indent, top];
                let area = match panel {
                    Panel::Plot(plot) => plot.draw(&mut scene, frame, corner, room),
                    Panel::Map(map) => map.draw(&mut scene, frame, corner, room),
                };
                frame.draw(&mut scene, area, corner[0] + room - area.left);
                height = height.max(area.height + frame.footer_height());
            }
            top += height;
        }
        scene.size = [self.width, top + MARGIN / 2.0];
        scene
    }
}
