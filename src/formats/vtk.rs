//! Legacy VTK grids, in text or binary: structured points, rectilinear grids and structured grids.

use super::arrays::{self, Element, Variable};
use super::contents::{Contents, Hints};
use super::field::Quantity::U;
use super::limits::{self, damaged};
use super::text::{decode_line, excerpt, number};
use super::units::Velocity;
use crate::error::{Error, Result};
use crate::field::Point;

pub(super) fn recognises(start: &[u8]) -> bool {
    start.get(..14).is_some_and(|start| start.eq_ignore_ascii_case(b"# vtk DataFile"))
}

struct Reader<'a> {
    rest: &'a [u8],
    is_binary: bool,
}

/// Values with `components` for each point or cell.
struct Array {
    name: String,
    components: usize,
    values: Vec<f64>,
}

impl Reader<'_> {
    fn line(&mut self) -> String {
        let end = memchr::memchr(b'\n', self.rest).map_or(self.rest.len(), |at| at + 1);
        let line;
        (line, self.rest) = self.rest.split_at(end);
        decode_line(&line[..end.min(1024)]).trim().to_owned()
    }

    /// The words of the next line that has any, passing over ParaView's metadata, which ends at a blank line.
    fn words(&mut self) -> Vec<String> {
        while !self.rest.is_empty() {
            match self.line().as_str() {
                "" => {}
                "METADATA" => while !self.line().is_empty() {},
                line => return line.split_whitespace().map(str::to_owned).collect(),
            }
        }
        Vec::new()
    }

    fn values(&mut self, count: usize, kind: &str) -> Result<Vec<f64>> {
        let (mut values, short) = (Vec::new(), || damaged(format!("the file ends within an array of {count} values")));
        if self.is_binary {
            let (code, size) = match kind.to_lowercase().trim_start_matches("unsigned_") {
                "float" => ('f', 4),
                "double" => ('f', 8),
                "char" => ('i', 1),
                "short" => ('i', 2),
                "int" | "vtkidtype" => ('i', 4),
                "long" | "vtktypeint64" => ('i', 8),
                _ => ('?', 0),
            };
            let element = Element::new(if kind.starts_with("unsigned") { 'u' } else { code }, size, true);
            let element = element.ok_or_else(|| damaged(format!("the type {kind:?} is not known")))?;
            let bytes;
            (bytes, self.rest) = self.rest.split_at_checked(count.saturating_mul(size)).ok_or_else(short)?;
            element.decode(bytes, &mut values, |value| value);
        }
        while values.len() < count {
            let (text, word) = (self.rest.trim_ascii_start(), |byte: &&u8| !byte.is_ascii_whitespace());
            let word = &text[..text.iter().take_while(word).count()];
            self.rest = &text[word.len()..];
            if word.is_empty() {
                return Err(short());
            }
            values.push(number(word).ok_or_else(|| damaged(format!("{} is not a number", excerpt(word))))?);
        }
        Ok(values)
    }

    fn array(&mut self, name: &str, components: usize, count: usize, kind: &str) -> Result<Array> {
        Ok(Array { name: name.to_owned(), components, values: self.values(components.saturating_mul(count), kind)? })
    }
}

fn size(word: &str) -> Result<usize> {
    limits::nodes(&[word.parse().map_err(|_| damaged(format!("{word:?} is not a size within the limit")))?])
}

/// What the sections of a file give.
#[derive(Default)]
struct Dataset {
    sides: [usize; 2],
    /// Listed points, or else the lines along x and y, or else an origin and a spacing.
    points: Vec<f64>,
    lines: [Vec<f64>; 2],
    origin: Point,
    spacing: Option<Point>,
    /// Of the whole dataset, of its points and of its cells.
    arrays: [Vec<Array>; 3],
}

impl Dataset {
    fn read(reader: &mut Reader) -> Result<Self> {
        let (mut dataset, mut owner, mut count) = (Self::default(), 0, 0);
        loop {
            let words = reader.words();
            let Some((keyword, words)) = words.split_first() else { return Ok(dataset) };
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            let pair = |x: &str, y: &str| [x, y].map(|word| number(word.as_bytes()).unwrap_or(f64::NAN));
            let arrays = &mut dataset.arrays[owner];
            match (keyword.to_uppercase().as_str(), &words[..]) {
                ("DATASET", [kind])
                    if kind.to_uppercase().starts_with("STRUCTURED") || kind.to_uppercase().starts_with("RECT") => {}
                ("DATASET", _) => {
                    return Err(Error::format(format!("the VTK dataset is {}, not a grid", words.join(" ")))
                        .advise("resample it onto an even grid in one plane"));
                }
                ("DIMENSIONS", [nx, ny, "1"]) => {
                    dataset.sides = [size(nx)?, size(ny)?];
                    limits::nodes(&dataset.sides.map(|side| side as i64))?;
                }
                ("DIMENSIONS", _) => {
                    return Err(Error::format(format!("the VTK grid has {} nodes, not one layer", words.join(" × ")))
                        .advise("export one plane of constant z"));
                }
                ("ORIGIN", [x, y, _]) => dataset.origin = pair(x, y),
                ("SPACING" | "ASPECT_RATIO", [x, y, _]) => dataset.spacing = Some(pair(x, y)),
                ("POINTS", [count, kind]) => dataset.points = reader.values(3 * size(count)?, kind)?,
                ("X_COORDINATES", [count, kind]) => dataset.lines[0] = reader.values(size(count)?, kind)?,
                ("Y_COORDINATES", [count, kind]) => dataset.lines[1] = reader.values(size(count)?, kind)?,
                ("Z_COORDINATES", [count, kind]) => drop(reader.values(size(count)?, kind)?),
                ("POINT_DATA", [points]) => (owner, count) = (1, size(points)?),
                ("CELL_DATA", [cells]) => (owner, count) = (2, size(cells)?),
                ("VECTORS" | "NORMALS", [name, kind]) => arrays.push(reader.array(name, 3, count, kind)?),
                ("TENSORS", [name, kind]) => arrays.push(reader.array(name, 9, count, kind)?),
                ("SCALARS", [name, kind, components @ ..]) => {
                    if reader
                        .rest
                        .trim_ascii_start()
                        .get(..12)
                        .is_some_and(|word| word.eq_ignore_ascii_case(b"LOOKUP_TABLE"))
                    {
                        reader.words();
                    }
                    arrays.push(reader.array(name, size(components.first().unwrap_or(&"1"))?, count, kind)?);
                }
                ("FIELD", [_, number]) => {
                    for _ in 0..size(number)? {
                        let [name, components, count, kind] = &reader.words()[..] else {
                            return Err(damaged("an array of a FIELD has no header"));
                        };
                        arrays.push(reader.array(name, size(components)?, size(count)?, kind)?);
                    }
                }
                _ => return Err(damaged(format!("{} is not a known section", excerpt(keyword.as_bytes())))),
            }
        }
    }

    fn point(&self, i: usize, j: usize) -> Option<Point> {
        let at = 3 * (j * self.sides[0] + i);
        let even = self.spacing.map(|[dx, dy]| [self.origin[0] + i as f64 * dx, self.origin[1] + j as f64 * dy]);
        let on_lines = || Some([*self.lines[0].get(i)?, *self.lines[1].get(j)?]);
        self.points.get(at..at + 2).map(|point| [point[0], point[1]]).or_else(on_lines).or(even)
    }
}

pub(super) fn open(bytes: &[u8], hints: &Hints) -> Result<Contents> {
    let mut reader = Reader { rest: bytes, is_binary: false };
    let [_, title] = [reader.line(), reader.line()];
    reader.is_binary = reader.words().concat().eq_ignore_ascii_case("BINARY");
    let dataset = Dataset::read(&mut reader)?;
    let [whole, on_points, on_cells] = &dataset.arrays;
    let has_vectors = |arrays: &[Array]| arrays.iter().any(|array| array.components > 1);
    let in_cells = usize::from(on_points.is_empty() || has_vectors(on_cells) && !has_vectors(on_points));
    let (arrays, [nx, ny]) = ([on_points, on_cells][in_cells], dataset.sides.map(|side| side.saturating_sub(in_cells)));
    if arrays.is_empty() || arrays.iter().any(|array| array.values.len() != nx * ny * array.components) {
        return Err(damaged(format!("the file does not hold values for its {nx} × {ny} nodes")));
    }
    let centre = |at: usize| {
        let (low, high) = (dataset.point(at % nx, at / nx)?, dataset.point(at % nx + in_cells, at / nx + in_cells)?);
        Some([0, 1].map(|axis| (low[axis] + high[axis]) / 2.0))
    };
    let points: Vec<Point> =
        (0..nx * ny).map(centre).collect::<Option<_>>().ok_or_else(|| damaged("positions are missing"))?;

    let mut variables = vec![
        Variable::list("x", points.iter().map(|point| point[0]))?,
        Variable::list("y", points.iter().map(|point| point[1]))?,
    ];
    let component = |name: &str, array: &Array, at: usize| {
        Variable::list(name, array.values.iter().copied().skip(at).step_by(array.components))
    };
    for array in arrays.iter().filter(|array| array.components <= 3) {
        for at in 0..array.components {
            let name = if array.components == 1 { array.name.clone() } else { format!("{}:{at}", array.name) };
            variables.push(component(&name, array, at)?);
        }
    }
    let labels: Vec<_> = variables.iter().map(|variable| variable.label.clone()).collect();
    let vectors: Vec<&Array> = arrays.iter().filter(|array| matches!(array.components, 2 | 3)).collect();
    let velocity = vectors.iter().find(|array| array.name.to_lowercase().contains("vel") || vectors.len() == 1);
    if let (None, Some(array)) = (hints.names.assign(&labels)?.get(U), velocity) {
        for (at, name) in ["u", "v", "w"].into_iter().take(array.components).enumerate() {
            variables.push(component(name, array, at)?);
        }
    }
    if let Some(time) = whole.iter().find(|array| ["TIME", "TIMEVALUE"].contains(&array.name.to_uppercase().as_str())) {
        variables.push(component("t", time, 0)?);
    }
    let mut contents = arrays::open("vtk", &variables, false, hints)?;
    // `VTK from PIVlab [m/s]`
    if let ([first, second, ..], Some(unit)) =
        (&points[..], title.strip_prefix("VTK from PIVlab ").and_then(Velocity::parse))
    {
        let facts = &mut contents.facts;
        (facts.length, facts.velocity) = (Some(unit.length), Some(unit));
        facts.y_axis = Some(super::pivlab::y_axis(second[1] - first[1]));
    }
    Ok(contents)
}
