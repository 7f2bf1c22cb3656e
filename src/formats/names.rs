//! Which column or array holds which quantity, and in what unit.

use std::collections::BTreeMap;

use super::contents::Facts;
use super::field::Quantity::{self, *};
use super::field::{Good, Validity};
use super::units::{self, Length, Velocity};
use crate::error::{Error, Result};

/// For each quantity its key under `[data.variables]`, then the other names that it goes by, the likeliest first.
/// Names are compared in lower case, by their letters and digits alone.
#[rustfmt::skip]
const KNOWN: [(Quantity, &[&str]); 18] = [
    (X, &["x", "posx", "xpos", "positionx", "xposition", "coordinatex", "xcoordinate", "xcoord", "points0"]),
    (Y, &["y", "posy", "ypos", "positiony", "yposition", "coordinatey", "ycoordinate", "ycoord", "points1"]),
    (Time, &["t", "time", "times", "timestamp"]),
    (U, &["u", "vx", "ux", "velocityu", "velocityx", "xvelocity", "uvelocity", "velx", "u0", "velocity0", "umean",
        "meanu", "uavg", "xdisplacement", "dx"]),
    (V, &["v", "vy", "uy", "velocityv", "velocityy", "yvelocity", "vvelocity", "vely", "u1", "velocity1", "vmean",
        "meanv", "vavg", "ydisplacement", "dy"]),
    (W, &["w", "vz", "uz", "velocityw", "velocityz", "zvelocity", "wvelocity", "velz", "u2", "velocity2", "wmean"]),
    (Ax, &["ax", "accelerationx", "xacceleration", "accx", "acceleration0"]),
    (Ay, &["ay", "accelerationy", "yacceleration", "accy", "acceleration1"]),
    (Pressure, &["p", "pressure"]),
    (UncertaintyU, &["u_uncertainty", "uncertaintyvx", "uncertaintyu", "uncertainty"]),
    (UncertaintyV, &["v_uncertainty", "uncertaintyvy", "uncertaintyv", "uncertainty"]),
    (StressUU, &["uu", "reynoldsstressrxx", "reynoldsstressxx", "rxx", "ruu"]),
    (StressVV, &["vv", "reynoldsstressryy", "reynoldsstressyy", "ryy", "rvv"]),
    (StressUV, &["uv", "reynoldsstressrxy", "reynoldsstressxy", "rxy", "ruv"]),
    (DeviationU, &["u_std", "stdu", "urms", "stdvx", "stdevvx", "standarddeviationvx", "stddevu"]),
    (DeviationV, &["v_std", "stdv", "vrms", "stdvy", "stdevvy", "standarddeviationvy", "stddevv"]),
    (Flag, &["flag", "isvalid", "chc", "vectortype", "typevector", "isnan", "flags", "status", "valid", "mask"]),
    (Mask, &["mask"]),
];

/// The name of a column or array, with its unit split off.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Label {
    /// As written.
    pub text: String,
    /// The letters and digits of the name, in lower case.
    pub key: String,
    pub unit: Option<String>,
}

/// The letters and digits of `name`, in lower case.
pub(super) fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether `text` is a unit that a heading might end in.
pub(super) fn is_unit(text: &str) -> bool {
    Velocity::parse(text).is_some()
        || units::acceleration(text).is_some()
        || units::seconds(text).or(units::pascals(text)).is_some()
        || ["N", "mN", "N/m", "mN/m", "Nm", "Nm/m", "deg", "°", "rad"].contains(&text)
}

impl Label {
    /// Splits `x [mm]`, `x (mm)`, `x (mm)[mm]`, `X mm`, `x / mm` and `x_mm` alike.
    pub fn new(text: &str) -> Self {
        let text = text.trim();
        let (mut name, mut unit) = (text, None);
        while let Some(open) = [('[', ']'), ('(', ')')].iter().find_map(|(a, b)| name.strip_suffix(*b)?.rfind(*a)) {
            unit = unit.or(Some(name[open + 1..name.len() - 1].trim().to_owned()));
            name = name[..open].trim_end();
        }
        let mut breaks = name.match_indices([' ', '_', '/', ',']).map(|(at, _)| at).filter(|at| *at > 0);
        let tail = |at: usize| name[at + 1..].trim().replace("_per_", "/").replace('_', "/").replace("mps", "m/s");
        // `u_min` is no velocity in minutes.
        if let Some(at) = breaks.find(|&at| is_unit(&tail(at)) && tail(at) != "min") {
            unit = unit.or(Some(tail(at)));
            name = name[..at].trim_end_matches(" in");
        }
        Self { text: text.to_owned(), key: key(name), unit: unit.filter(|unit| !["", "-"].contains(&unit.as_str())) }
    }
}

/// The names that a case gives under `[data.variables]`.
#[derive(Clone, Debug, Default)]
pub(super) struct Names(Vec<(Quantity, String)>);

impl Names {
    pub fn new(variables: &BTreeMap<String, String>) -> Result<Self> {
        let named = variables.iter().map(|(key, name)| match KNOWN.iter().find(|(_, names)| names[0] == key) {
            Some((quantity, _)) => Ok((*quantity, name.clone())),
            None => Err(Error::setting(format!("`{key}` under [data.variables] is not known"))
                .advise(format!("use {}", KNOWN.map(|(_, names)| names[0]).join(", ")))),
        });
        named.collect::<Result<_>>().map(Self)
    }

    /// The name that the case gives for `quantity`.
    pub fn get(&self, quantity: Quantity) -> Option<&str> {
        self.0.iter().find(|named| named.0 == quantity).map(|named| named.1.as_str())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Finds the quantities among `labels`: by the case's names, or else by the usual ones.
    pub fn assign(&self, labels: &[Label]) -> Result<Assignment> {
        let mut found = Assignment::default();
        for (quantity, name) in &self.0 {
            let number = name.parse::<usize>().ok().filter(|number| (1..=labels.len()).contains(number));
            let at = (labels.iter().position(|label| label.text == name.trim_start_matches('/')))
                .or_else(|| labels.iter().position(|label| key(&label.text) == key(name) || label.key == key(name)))
                .or(number.map(|number| number - 1));
            if at.is_none() && !name.is_empty() {
                return Err(Error::setting(format!("there is no {name:?} among {}", list(labels)))
                    .advise("correct the name under [data.variables]"));
            }
            found.set(*quantity, at);
        }
        let taken = found.clone();
        for (quantity, names) in KNOWN.iter().filter(|(quantity, _)| self.0.iter().all(|named| named.0 != *quantity)) {
            let at = names.iter().find_map(|name| {
                let same = |at: &usize| name.chars().filter(|c| *c != '_').eq(labels[*at].key.chars());
                let free = (0..labels.len()).filter(same).filter(|at| !taken.0.contains(&Some(*at)));
                // Of several, a calibrated one is better than one in pixels, and that than a bare index.
                free.min_by_key(|&at| match labels[at].unit.as_deref().and_then(Velocity::parse) {
                    Some(unit) => u8::from(unit.length == Length::Pixel),
                    None => 2 + u8::from(labels[at].text.starts_with(char::is_uppercase)),
                })
            });
            found.set(*quantity, at);
        }
        if found.get(Mask) == found.get(Flag) {
            found.set(Mask, None);
        }
        for [first, second] in [[Ax, Ay], [UncertaintyU, UncertaintyV], [DeviationU, DeviationV]] {
            if found.get(first).is_none() || found.get(second).is_none() {
                found.set(first, None);
                found.set(second, None);
            }
        }
        found.drop_foreign_uncertainty(labels);
        Ok(found)
    }
}

fn list(labels: &[Label]) -> String {
    let names: Vec<String> = labels.iter().take(30).map(|label| super::text::excerpt(label.text.as_bytes())).collect();
    if names.is_empty() { "its variables: it has none".to_owned() } else { names.join(", ") }
}

/// For each quantity, the place of the column or array that holds it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Assignment([Option<usize>; KNOWN.len()]);

impl Assignment {
    /// The first columns hold `quantities`, in that order.
    pub fn in_order(quantities: &[Quantity]) -> Self {
        let mut assignment = Self::default();
        quantities.iter().enumerate().for_each(|(at, quantity)| assignment.set(*quantity, Some(at)));
        assignment
    }

    pub fn get(&self, quantity: Quantity) -> Option<usize> {
        self.0[quantity as usize]
    }

    pub fn set(&mut self, quantity: Quantity, at: Option<usize>) {
        self.0[quantity as usize] = at;
    }

    /// Each plane of a field that the file fills, and the place that it comes from.
    pub fn planes(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0[..X as usize].iter().enumerate().filter_map(|(plane, at)| Some((plane, (*at)?)))
    }

    /// The places of `quantities`, all of which must have one.
    pub fn require<const N: usize>(&self, quantities: [Quantity; N], labels: &[Label]) -> Result<[usize; N]> {
        let missing =
            KNOWN.iter().filter(|(quantity, _)| quantities.contains(quantity) && self.get(*quantity).is_none());
        let missing: Vec<&str> = missing.map(|(_, names)| names[0]).collect();
        match missing.first() {
            None => Ok(quantities.map(|quantity| self.get(quantity).unwrap_or_default())),
            Some(first) => Err(Error::format(format!("found no {} among {}", missing.join(", "), list(labels)))
                .advise(format!(
                    "if this is a velocity field, give the names under [data.variables], as in `{first} = \"...\"`"
                ))),
        }
    }

    /// The units that `labels` state.
    pub fn facts(&self, format: &'static str, labels: &[Label]) -> Result<Facts> {
        let unit = |quantity| labels.get(self.get(quantity)?)?.unit.as_deref();
        for pair in [[X, Y], [U, V], [U, DeviationU]] {
            if let [Some(first), Some(second)] = pair.map(unit)
                && Velocity::parse(first) != Velocity::parse(second)
            {
                return Err(Error::format(format!("columns that belong together are in {first} and in {second}"))
                    .advise("export them in one unit"));
            }
        }
        Ok(Facts {
            format,
            length: unit(X).and_then(Length::parse),
            velocity: unit(U).and_then(Velocity::parse),
            acceleration: unit(Ax).and_then(units::acceleration),
            pressure: unit(Pressure).and_then(units::pascals),
            ..Facts::default()
        })
    }

    /// Leaves out an uncertainty that is not in the unit of the velocity, since nothing says how to convert it.
    fn drop_foreign_uncertainty(&mut self, labels: &[Label]) {
        let unit = |quantity| labels.get(self.get(quantity)?)?.unit.as_deref();
        if unit(UncertaintyU).is_some_and(|own| Velocity::parse(own) != unit(U).and_then(Velocity::parse)) {
            self.set(UncertaintyU, None);
            self.set(UncertaintyV, None);
        }
    }

    /// The seconds in the unit of the times, or `None` if they count frames or are absent.
    pub fn seconds(&self, labels: &[Label]) -> Option<f64> {
        labels.get(self.get(Time)?)?.unit.as_deref().map_or(Some(1.0), units::seconds)
    }

    /// What the name of the flag says about its values.
    pub fn validity(&self, labels: &[Label]) -> Validity {
        let flag = match self.get(Flag).and_then(|at| labels.get(at)).map_or("", |label| &label.key) {
            "isvalid" | "valid" | "vectortype" | "typevector" => Good::Positive,
            "isnan" | "flags" => Good::Zero,
            "chc" => Good::LikelyPositive,
            _ => Good::Unknown,
        };
        flag.into()
    }
}
