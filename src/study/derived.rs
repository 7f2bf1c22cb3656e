//! Series that are made from another, frame by frame, as they are read.

use std::sync::OnceLock;

use crate::error::{Error, Result};
use crate::field::{Frame, FrameReader, Grid, Series, Source};

/// The most memory that [`remembered`] takes, in bytes.
const MEMORY: usize = 320 << 20;

/// A series on `grid` whose frames `make` gets from a reader of `series`.
pub(super) fn derived(
    series: &Series,
    grid: Grid,
    make: impl Fn(&mut dyn FrameReader, usize, &mut Frame) -> Result<()> + Send + Sync + 'static,
) -> Result<Series> {
    struct Derived<F>(Series, F);
    impl<F: Fn(&mut dyn FrameReader, usize, &mut Frame) -> Result<()> + Send + Sync> Source for Derived<F> {
        fn reader(&self) -> Box<dyn FrameReader + '_> {
            let mut inner = self.0.reader();
            Box::new(move |index, frame: &mut Frame| (self.1)(&mut *inner, index, frame))
        }
    }
    let times = series.times().map(<[f64]>::to_vec);
    Series::new(grid, series.frame_count(), times, series.channels(), Derived(series.clone(), make))
}

/// Every `stride`-th column and row of `series`.
pub(super) fn thinned(series: &Series, stride: usize) -> Result<Series> {
    let fine = *series.grid();
    if stride == 0 || fine.count().iter().any(|&count| count <= stride) {
        return Err(Error::setting(format!("the stride is {stride}, on a grid of {} × {}", fine.nx(), fine.ny()))
            .advise("give 1 to keep every vector, 2 for every second one, and so on"));
    }
    let first = fine.count().map(|count| (count - 1) % stride / 2);
    let grid = Grid::new(
        fine.count().map(|count| count.div_ceil(stride)),
        [fine.x(first[0]), fine.y(first[1])],
        fine.spacing().map(|spacing| spacing * stride as f64),
    )?;
    derived(series, grid, move |inner, index, frame| {
        inner.read(index, frame)?;
        for plane in frame.planes_mut().filter(|plane| !plane.is_empty()) {
            for node in 0..grid.nodes() {
                let [i, j] = grid.indices(node);
                plane[node] = plane[(first[1] + j * stride) * fine.nx() + first[0] + i * stride];
            }
            plane.truncate(grid.nodes());
        }
        Ok(())
    })
}

/// `series` with a last column and row of gaps. An even stride can leave half a fine cell of the window uncovered
/// there, and a stored weight may reach into that.
pub(super) fn padded(series: &Series) -> Result<Series> {
    let own = *series.grid();
    let grid = Grid::new(own.count().map(|count| count + 1), own.point(0), own.spacing())?;
    derived(series, grid, move |inner, index, frame| {
        inner.read(index, frame)?;
        for plane in frame.planes_mut().filter(|plane| !plane.is_empty()) {
            *plane = plane.chunks(own.nx()).flat_map(|row| row.iter().copied().chain([f32::NAN])).collect();
            plane.resize(grid.nodes(), f32::NAN);
        }
        Ok(())
    })
}

/// `series`, which keeps as many frames as fit in [`MEMORY`] once they have been read.
pub(super) fn remembered(series: &Series) -> Result<Series> {
    const USUAL_PLANES: usize = 5;
    let room = MEMORY / (USUAL_PLANES * size_of::<f32>() * series.grid().nodes());
    let kept: Vec<OnceLock<Frame>> = vec![OnceLock::new(); room.min(series.frame_count())];
    derived(series, *series.grid(), move |inner, index, frame| {
        if let Some(known) = kept.get(index).and_then(OnceLock::get) {
            frame.copy_from(known);
            return Ok(());
        }
        inner.read(index, frame)?;
        if let Some(place) = kept.get(index) {
            place.get_or_init(|| frame.clone());
        }
        Ok(())
    })
}
