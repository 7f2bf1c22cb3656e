//! DaVis's binary vector fields: a header of 256 bytes, planes of pixels, attributes, a mask and named scalars.

use std::io::Read;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::formats::arrays::{Bytes, Cursor, Deflated, Disk, Element, Framing, Part};
use crate::formats::contents::{Contents, Facts, Fields};
use crate::formats::field::Quantity::{Flag, Mask, U, UncertaintyU, UncertaintyV, V, W};
use crate::formats::field::{Field, Good, Validity};
use crate::formats::limits::{self, damaged};
use crate::formats::settings::YAxis;
use crate::formats::text::{decode_line, number};
use crate::formats::units::{self, Length, Velocity};

const HEADER: u64 = 256;

/// The format has no magic number, but little else starts with four such small numbers.
pub(in crate::formats) fn recognises(start: &[u8]) -> bool {
    matches!(start, [0, 0, 0..=3, 0, layout, high, 0 | 1, 0, ..] if (*layout <= 5 && *high == 0) || *high == 0xFF)
}

/// From pixels to the calibrated unit.
#[derive(Clone, Debug)]
struct Scale {
    slope: f64,
    offset: f64,
    unit: String,
}

impl Scale {
    /// The slope and offset, then the unit after a line end or a zero byte.
    fn parse(text: &str) -> Option<Self> {
        let mut items = text.split(['\0', '\n']);
        let mut numbers = items.next()?.split_whitespace();
        let value = |text: &str| number(text.as_bytes()).filter(|value| value.is_finite());
        let (slope, offset) = (value(numbers.next()?)?, value(numbers.next().or_else(|| items.next())?)?);
        (slope != 0.0).then(|| Self { slope, offset, unit: items.next().unwrap_or_default().trim().to_owned() })
    }
}

struct Vectors {
    disk: Disk,
    nx: usize,
    nodes: usize,
    /// The grid step in pixels.
    step: f64,
    components: usize,
    /// The first plane says which of four candidates each node takes.
    has_choice: bool,
    planes: Arc<dyn Bytes>,
    /// Of x, y and the values.
    scales: [Scale; 3],
    /// Where the attributes, the mask, the scalars, and the packed scalars and mask begin: 0 for absent.
    offsets: [u64; 6],
}

pub(in crate::formats) fn open(disk: Disk) -> Result<Contents> {
    let mut cursor = Cursor { bytes: &disk, at: 0, big_endian: false };
    let header = [2, 2, 2, 2, 4, 4, 4, 4, 2, 2, 2].map(|size| cursor.signed(size));
    let header = header.into_iter().collect::<Result<Vec<i64>>>()?;
    let &[0, packing @ (0 | 2), layout @ 1..=5, 0, nx, ny, 1, 1, extra @ 0..=1024, step @ 1..=4096, flags] =
        &header[..]
    else {
        return Err(Error::format(
            "this is not one plane of DaVis vectors: it is an image, a volume, several frames, sparse, older than \
             DaVis 7, or damaged",
        )
        .advise("export the vector field as text or Tecplot"));
    };
    let nodes = limits::nodes(&[nx, ny])?;
    let (components, planes) = [(2, 9), (2, 2), (2, 10), (3, 3), (3, 14)][layout as usize - 1];
    let size = 4 * nodes as u64 * (planes + extra as u64);
    limits::bytes(size)?;
    cursor.at = HEADER;
    let stored = if packing == 2 { cursor.unsigned(4)? } else { size };
    let part = Part::new(Arc::new(disk.clone()), cursor.at, stored)?;
    let data: Arc<dyn Bytes> =
        if packing == 2 { Arc::new(Deflated::new(part, size, Framing::Zlib)?) } else { Arc::new(part) };

    let mut offsets = [cursor.at + stored, 0, 0, 0, 0, 0];
    if flags & 1 == 1 {
        let data_end = offsets[0];
        cursor.at = disk.size() - HEADER;
        for offset in &mut offsets {
            *offset = cursor.unsigned(8)?;
        }
        if offsets[0] < data_end
            || offsets.iter().any(|offset| *offset >= disk.size() || (1..data_end).contains(offset))
        {
            return Err(damaged("the table at the end of the file does not point into it"));
        }
    }
    cursor.at = offsets[0];
    let attributes = read_attributes(&mut cursor)?;
    let record = |kind: i64, name: &str| {
        attributes.iter().filter(|record| record.0 == kind).find_map(|record| record.1.strip_prefix(name))
    };
    // The records of type 1 to 4 are rounded.
    let scale = |kind: i64, name: &str| {
        (record(6, name).and_then(Scale::parse).or_else(|| record(kind, "").and_then(Scale::parse)))
            .ok_or_else(|| damaged("the file has no scales"))
    };
    let scales = [scale(1, "FrameScaleX0=")?, scale(2, "FrameScaleY0=")?, scale(4, "FrameScaleI0=")?];
    let seconds = |name: &str| {
        let mut words = record(6, name)?.split_whitespace();
        let value = number(words.next()?.as_bytes()).filter(|value| value.is_finite())?;
        Some(value * units::seconds(words.next().unwrap_or("us"))?)
    };
    let facts = Facts {
        format: "davis-vc7",
        length: Length::parse(&scales[0].unit),
        velocity: Velocity::parse(&scales[2].unit),
        pulse_separation: seconds("FrameDt0=").filter(|time| *time > 0.0),
        // The rows run down the image.
        y_axis: Some(if scales[1].slope < 0.0 { YAxis::Up } else { YAxis::Down }),
        ..Facts::default()
    };
    let (times, has_choice) = (vec![seconds("AcqTimeSeries0=")], planes > 3);
    let validity = Validity { flag: Good::Positive, zeros_are_gaps: !has_choice };
    let (nx, step) = (nx as usize, step as f64);
    let fields = Vectors { disk, nx, nodes, step, components, has_choice, planes: data, scales, offsets };
    Ok(Contents { facts, validity, times, fields: Box::new(fields) })
}

/// The type and text of each scale and each `name=value`.
fn read_attributes(cursor: &mut Cursor) -> Result<Vec<(i64, String)>> {
    let mut records = Vec::new();
    while cursor.at < cursor.bytes.size() {
        match cursor.signed(4)? {
            0 => break,
            kind => match cursor.unsigned(4)? {
                length @ ..4096 if matches!(kind, 1..=4 | 6) => {
                    records.push((kind, decode_line(&cursor.item(length)?).trim_end_matches('\0').to_owned()));
                }
                length => cursor.skip(length)?,
            },
        }
    }
    Ok(records)
}

impl Vectors {
    /// The bytes at the offset `plain`, or else those that unpack from the offset `packed`.
    fn section(&self, plain: usize, packed: usize) -> Result<Option<Box<dyn Bytes>>> {
        let disk = Arc::new(self.disk.clone());
        match (self.offsets[plain], self.offsets[packed]) {
            (0, 0) => Ok(None),
            (0, at) => {
                let length = Cursor { bytes: &self.disk, at: at + 4, big_endian: false }.unsigned(4)?;
                let (packed, mut bytes) = (self.disk.vec(at + 8, length)?, Vec::new());
                // No file has the 64 planes of scalars that would exceed this.
                let most = limits::MOST_BYTES.min(4096 + 256 * self.nodes as u64);
                let mut stream = flate2::read::ZlibDecoder::new(&packed[..]).take(most);
                (stream.read_to_end(&mut bytes))
                    .map_err(|cause| damaged(format!("the packed data is corrupt ({cause})")))?;
                Ok(Some(Box::new(bytes)))
            }
            (at, _) => Ok(Some(Box::new(Part::new(disk, at, self.disk.size() - at)?))),
        }
    }

    fn read_scalars(&self, bytes: &dyn Bytes, field: &mut Field) -> Result<()> {
        let mut cursor = Cursor { bytes, at: 0, big_endian: false };
        for _ in 0..cursor.unsigned(4)? {
            let header = (0..7).map(|_| cursor.signed(4)).collect::<Result<Vec<i64>>>()?;
            let name = cursor.item(header[6] as u64)?;
            cursor.skip(1)?;
            let mut scale = None;
            for _ in 0..5 {
                let length = cursor.unsigned(4)?;
                scale = Scale::parse(&decode_line(&cursor.item(length)?));
                cursor.skip(1)?;
            }
            // Past a type whose size is not known, the others cannot be found. None of them is essential.
            let element = match header[5] {
                -3 => Element::SINGLE,
                -4 => Element::WORD,
                _ => break,
            };
            let size = (limits::nodes(&header[..4])? * element.size) as u64;
            let quantity = match &name[..] {
                b"Uncertainty Vx" => Some(UncertaintyU),
                b"Uncertainty Vy" => Some(UncertaintyV),
                b"isValid" if !self.has_choice => Some(Flag),
                _ => None,
            };
            if let Some(quantity) = quantity.filter(|quantity| field[*quantity].is_empty()) {
                let slope = scale.map_or(1.0, |scale| scale.slope.abs());
                element.decode(&bytes.vec(cursor.at, size)?, &mut field[quantity], |value| (value * slope) as f32);
            }
            cursor.skip(size)?;
        }
        if field[UncertaintyU].is_empty() || field[UncertaintyV].is_empty() {
            [UncertaintyU, UncertaintyV].into_iter().for_each(|quantity| field[quantity].clear());
        }
        Ok(())
    }
}

impl Fields for Vectors {
    fn read(&self, _: usize, field: &mut Field) -> Result<()> {
        let Self { nx, nodes, step, components, scales: [x, y, values], .. } = self;
        let position = |scale: &Scale, index: usize| (index as f64 + 0.5) * step * scale.slope + scale.offset;
        field.set_points((0..*nodes).map(|node| [position(x, node % nx), position(y, node / nx)]));

        let mut bytes = std::mem::take(&mut field.bytes);
        bytes.resize(limits::bytes(self.planes.size())?, 0);
        self.planes.read(0, &mut bytes)?;
        let raw = |plane: usize, node: usize| f32::from_le_bytes(bytes.as_chunks().0[plane * nodes + node]);
        let signs = [x.slope.signum(), y.slope.signum(), 1.0];
        for (component, quantity) in [U, V, W].into_iter().take(*components).enumerate() {
            field[quantity].extend((0..*nodes).map(|node| {
                // Choice 0 is no vector, and 5 one that was filled in or smoothed, which stands in the fourth place.
                let first = match self.has_choice.then(|| raw(0, node)) {
                    None => 0,
                    Some(choice @ 1.0..=5.0) => 1 + (choice.min(4.0) as usize - 1) * components,
                    Some(_) => return f32::NAN,
                };
                (f64::from(raw(first + component, node)) * values.slope * signs[component] + values.offset) as f32
            }));
        }
        field.bytes = bytes;
        if let Some(mask) = self.section(2, 5)? {
            field[Mask].extend(mask.vec(0, *nodes as u64)?.into_iter().map(|keep| f32::from(keep == 0)));
        }
        self.section(3, 4)?.map_or(Ok(()), |scalars| self.read_scalars(&*scalars, field))
    }
}
