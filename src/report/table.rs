//! `forces.csv`.

use std::fmt::Write;

use super::{COEFFICIENTS, Context, LOADS};
use crate::loads::{Load, Loads};

/// A row for each of `times`. Loads keep every digit, so that reading them back gives the library's numbers.
pub(super) fn forces(times: &[f64], body: &Loads, context: &Context) -> String {
    let scales = context.reference.scales(context.fluid);
    let sigmas = body.loads.each_ref().map(Load::sigma);
    let with_sigmas = |names: [&str; 3]| format!("{},{}_sigma", names.join(","), names.join("_sigma,"));
    let mut table = format!("t,{},at_end", with_sigmas(LOADS));
    if scales.is_some() {
        table += &format!(",{}", with_sigmas(COEFFICIENTS));
    }
    for (row, time) in times.iter().enumerate() {
        let write_loads = |table: &mut String, scales: [f64; 3]| {
            let columns = body.loads.iter().map(Load::values).chain(sigmas.iter().map(Vec::as_slice));
            for (column, scale) in columns.zip(scales.iter().cycle()) {
                let _ = write!(table, ",{:e}", column[row] / scale);
            }
        };
        // Fifteen digits turn 3 × 0.1 back into 0.3.
        let _ = write!(table, "\n{}", format!("{time:.14e}").parse().unwrap_or(*time));
        write_loads(&mut table, [1.0; 3]);
        table += if body.at_end[row] { ",1" } else { ",0" };
        scales.into_iter().for_each(|scales| write_loads(&mut table, scales));
    }
    table + "\n"
}
