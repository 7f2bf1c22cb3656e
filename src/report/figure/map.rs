//! Fields and outlines in the plane, at equal scales along x and y.

use super::axis::Axis;
use super::frame::{Frame, Key, LABEL_SIZE, TICK_SIZE};
use super::scene::{Anchor, Image, Pen, Rect, Scene, Shape};
use super::{Color, Shading, contour, font};
use crate::body::Outline;
use crate::field::{Grid, Point};

/// The room for a colour bar with its ticks and label.
const BAR_ROOM: f64 = 84.0;
/// A finer field is thinned to about this many pixels a side.
const MOST_PIXELS: usize = 700;

struct Field {
    label: String,
    grid: Grid,
    values: Vec<f64>,
    shading: Shading,
    range: [f64; 2],
}

enum Layer {
    Lines(Vec<Vec<Point>>, Pen),
    Solid(Vec<Point>),
    Cells(Grid, Vec<bool>, Color),
}

/// A panel that shows a region of the plane: one field in colour, then the layers in the order given.
///
/// Values on a grid are in the order of its nodes, and positions are in m with y up.
pub(crate) struct Map {
    title: String,
    bounds: [Point; 2],
    unit: String,
    /// What the axes read for 1 m along x and y.
    scale: Point,
    height: f64,
    field: Option<Field>,
    layers: Vec<Layer>,
    keys: Vec<Key>,
}

impl Map {
    /// The region between the lower left and upper right `bounds`, with axes in m, or in mm if it is small.
    pub fn new(bounds: [Point; 2]) -> Self {
        let (unit, scale) = if bounds[1][0] - bounds[0][0] < 0.5 { ("mm", 1e3) } else { ("m", 1.0) };
        let (title, unit) = (String::new(), unit.into());
        Self { title, bounds, unit, scale: [scale; 2], height: 520.0, field: None, layers: vec![], keys: vec![] }
    }

    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Labels the axes in `unit`, of which 1 m along x and y reads `scale`. A negative scale makes y count downwards.
    pub fn unit(self, unit: impl Into<String>, scale: Point) -> Self {
        Self { unit: unit.into(), scale, ..self }
    }

    /// Sets the greatest height between the axes, in px. The default is 520.
    pub fn height(self, height: f64) -> Self {
        Self { height, ..self }
    }

    /// Colours the map by `values`, over a range that leaves out the most extreme half per cent of them.
    pub fn field(self, label: impl Into<String>, grid: &Grid, values: Vec<f64>, shading: Shading) -> Self {
        let diverging = shading == Shading::Diverging;
        let finite = values.iter().filter(|value| value.is_finite() && !(diverging && **value == 0.0));
        let mut sizes: Vec<f64> = finite.map(|&value| if diverging { value.abs() } else { value }).collect();
        let mut quantile = |share: f64| match sizes.len() {
            0 => 0.0,
            count => *sizes.select_nth_unstable_by((share * count as f64) as usize, f64::total_cmp).1,
        };
        let high = quantile(0.995);
        let range = [if diverging { -high } else { quantile(0.005) }, high];
        Self { field: Some(Field { label: label.into(), grid: *grid, values, shading, range }), ..self }
    }

    /// Draws the lines along which `values` equal each of `levels`. An empty `label` stays out of the legend.
    pub fn contours(self, label: impl Into<String>, grid: &Grid, values: &[f64], levels: &[f64], pen: Pen) -> Self {
        self.lines(label, levels.iter().flat_map(|&level| contour::trace(grid, values, level)).collect(), pen)
    }

    /// Draws a line through each list of points.
    pub fn lines(mut self, label: impl Into<String>, lines: Vec<Vec<Point>>, pen: Pen) -> Self {
        self.keys.push(Key { label: label.into(), line: Some(pen), ..Key::default() });
        self.layers.push(Layer::Lines(lines, pen));
        self
    }

    /// Draws the edge of the rectangle between two corners.
    pub fn rectangle(self, label: impl Into<String>, [low, high]: [Point; 2], pen: Pen) -> Self {
        self.lines(label, vec![vec![low, [high[0], low[1]], high, [low[0], high[1]], low]], pen)
    }

    /// Draws a solid body.
    pub fn body(mut self, outline: &Outline) -> Self {
        self.layers.push(Layer::Solid(outline.vertices().iter().chain(outline.vertices().first()).copied().collect()));
        self
    }

    /// Paints the cells whose nodes are `marked`. If there are none, the legend leaves it out too.
    pub fn cells(mut self, label: impl Into<String>, grid: &Grid, marked: Vec<bool>, color: Color) -> Self {
        if marked.contains(&true) {
            self.keys.push(Key { label: label.into(), patch: Some(color), ..Key::default() });
            self.layers.push(Layer::Cells(*grid, marked, color));
        }
        self
    }

    pub(super) fn frame(&self) -> Frame {
        let [x, y] = [0, 1].map(|k| {
            let label = format!("{} ({})", ["x", "y"][k], self.unit);
            Axis::new(&label, self.bounds.map(|corner| corner[k] * self.scale[k]), false)
        });
        Frame { title: self.title.clone(), keys: self.keys.clone(), x, y, rows: 7 }
    }

    /// Draws the data within `room` to the right of the top left `corner`, and returns where.
    pub(super) fn draw(&self, scene: &mut Scene, frame: &Frame, corner: Point, room: f64) -> Rect {
        let [low, high] = self.bounds;
        let aspect = (high[1] - low[1]) / (high[0] - low[0]);
        let width = (room - if self.field.is_some() { BAR_ROOM } else { 0.0 }).min(self.height / aspect);
        let area = Rect { left: corner[0], top: corner[1], width, height: width * aspect };
        let place = |p: &Point| frame.place(area, [p[0] * self.scale[0], p[1] * self.scale[1]]);
        let image = |grid: &Grid, smooth: bool, color: &dyn Fn(usize) -> [u8; 4]| {
            let [columns, rows] = grid.count().map(|count| count.min(MOST_PIXELS));
            let node = |k: usize, pixels: usize, nodes: usize| (2 * k + 1) * nodes / (2 * pixels);
            let row = |j: usize| {
                (0..columns).map(move |i| node(j, rows, grid.ny()) * grid.nx() + node(i, columns, grid.nx()))
            };
            let [from, to] = grid.window();
            let pixels = (0..rows).rev().flat_map(row).map(color).collect();
            Shape::Image(Image { area: Rect::between(place(&from), place(&to)), columns, pixels, smooth })
        };
        if let Some(field) = &self.field {
            field.draw_bar(scene, area);
        }
        scene.shapes.push(Shape::Clip(Some(area)));
        if let Some(field) = &self.field {
            let (axis, table) = (field.axis(), field.shading.table());
            scene.shapes.push(image(&field.grid, true, &|node| match axis.share(field.values[node]) {
                share if share.is_nan() => Color::FAINT.0,
                share => table[((share * table.len() as f64) as usize).min(table.len() - 1)],
            }));
        }
        for layer in &self.layers {
            match layer {
                Layer::Lines(lines, pen) => {
                    let broken = lines.iter().flat_map(|line| line.iter().map(place).chain([[f64::NAN; 2]]));
                    scene.line(&broken.collect::<Vec<_>>(), *pen);
                }
                Layer::Solid(ring) => {
                    let ring: Vec<Point> = ring.iter().map(place).collect();
                    scene.polygon(ring.clone(), Color::hex(0x66717c));
                    scene.line(&ring, Pen::new(Color::INK, 1.2));
                }
                Layer::Cells(grid, marked, color) => {
                    scene.shapes.push(image(grid, false, &|node| if marked[node] { color.0 } else { [0; 4] }));
                }
            }
        }
        scene.shapes.push(Shape::Clip(None));
        area
    }
}

impl Field {
    fn axis(&self) -> Axis {
        Axis::new(&self.label, self.range, false)
    }

    fn draw_bar(&self, scene: &mut Scene, beside: Rect) {
        let area = Rect { left: beside.right() + 12.0, width: 12.0, ..beside };
        let pixels = self.shading.table().into_iter().rev().collect();
        scene.shapes.push(Shape::Image(Image { area, columns: 1, pixels, smooth: true }));
        let (axis, pen) = (self.axis(), Pen::new(Color::GREY, 1.0));
        scene.line(&area.ring(), pen);
        let ticks = axis.ticks(((area.height / 30.0) as usize).min(8));
        let mut widest: f64 = 0.0;
        for (value, text) in &ticks.marks {
            let y = area.bottom() - area.height * axis.share(*value);
            scene.line(&[[area.right(), y], [area.right() + 3.0, y]], pen);
            scene.text([area.right() + 6.0, y], text, TICK_SIZE, Anchor::Start);
            widest = widest.max(font::width(text, TICK_SIZE));
        }
        let at = [area.right() + widest + 19.0, area.top + area.height / 2.0];
        scene.text(at, &ticks.label, LABEL_SIZE, Anchor::Upright);
    }
}
