//! Colours of lines and of fields.

use plotters::style::colors::colormaps::ViridisRGB;

/// Red, green, blue and opacity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Color(pub(super) [u8; 4]);

impl Color {
    pub const INK: Self = Self::hex(0x1f2933);
    pub const GREY: Self = Self::hex(0x8a949e);
    pub const WHITE: Self = Self::hex(0xffffff);
    pub(super) const FAINT: Self = Self::hex(0xe6e9ed);

    /// The colour 0xRRGGBB.
    pub const fn hex(code: u32) -> Self {
        let [_, red, green, blue] = code.to_be_bytes();
        Self([red, green, blue, 255])
    }

    /// Colour `index` of a cycle that colour-blind readers can tell apart, mostly Okabe and Ito's.
    pub fn series(index: usize) -> Self {
        const CYCLE: [u32; 8] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6b4c9a, 0x8c6d31];
        Self::hex(CYCLE[index % CYCLE.len()])
    }

    /// The same with `opacity` from 0 to 1.
    pub fn faded(self, opacity: f64) -> Self {
        let [red, green, blue, _] = self.0;
        Self([red, green, blue, (255.0 * opacity) as u8])
    }
}

/// How the values of a field become colours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shading {
    /// Blue below zero, white at zero, red above.
    Diverging,
    /// Dark to bright.
    Sequential,
}

impl Shading {
    /// The colours from the lowest value to the highest.
    pub(super) fn table(self) -> Vec<[u8; 4]> {
        const STOPS: [u32; 9] =
            [0x1b4f93, 0x3f87bd, 0x8dbedb, 0xd1e4f0, 0xfbfbfb, 0xfbdcc8, 0xf0a283, 0xd05c49, 0x9c1c2b];
        let color = |share: f64| match self {
            Self::Sequential => {
                let color = ViridisRGB::get_color(share);
                [color.0, color.1, color.2, 255]
            }
            Self::Diverging => {
                let place = share * (STOPS.len() - 1) as f64;
                let stop = (place as usize).min(STOPS.len() - 2);
                let [from, to] = [stop, stop + 1].map(|k| Color::hex(STOPS[k]).0.map(f64::from));
                [0, 1, 2, 3].map(|k| (from[k] + (to[k] - from[k]) * (place - stop as f64)).round() as u8)
            }
        };
        (0..255).map(|k| color(f64::from(k) / 254.0)).collect()
    }
}
