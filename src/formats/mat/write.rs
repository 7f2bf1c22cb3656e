//! Writing arrays as a MAT file of version 5.

use super::read::{HEADER, MATRIX};
use crate::error::{Error, Result};

/// A MAT file of arrays, each given by its name, its shape and its values with the last index fastest. MATLAB sees the
/// same shape, with a list as a column.
pub(crate) fn write_mat(arrays: &[(&str, &[usize], &[f64])]) -> Result<Vec<u8>> {
    let mut file = format!("{:<1$}", "MATLAB 5.0 MAT-file, written by pivforce", HEADER - 12).into_bytes();
    file.extend([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, b'I', b'M']);
    for (name, shape, values) in arrays {
        if values.len() >= 1 << 27 {
            return Err(Error::data(format!("`{name}` is too large for a MAT file")).advise("write .npz instead"));
        }
        let sides = shape.iter().chain(&[1, 1]).take(shape.len().max(2));
        // MATLAB stores the first index fastest.
        let stored = (0..values.len()).map(|mut rest| {
            shape.iter().fold(0, |place, side| {
                let index = rest % side;
                rest /= side;
                place * side + index
            })
        });
        // The flags of an array of doubles, its sides, its name and its values, each with the code of its type.
        let parts = [
            element(6, &[6, 0, 0, 0, 0, 0, 0, 0]),
            element(5, &sides.flat_map(|side| (*side as u32).to_le_bytes()).collect::<Vec<_>>()),
            element(1, name.as_bytes()),
            element(9, &stored.flat_map(|place| values[place].to_le_bytes()).collect::<Vec<_>>()),
        ];
        file.extend(element(MATRIX as u32, &parts.concat()));
    }
    Ok(file)
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let mut element = [&kind.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data].concat();
    element.resize(element.len().next_multiple_of(8), 0);
    element
}
