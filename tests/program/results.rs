//! Reads an output folder.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use ndarray::ArrayD;
use tempfile::TempDir;

pub struct Results {
    pub path: PathBuf,
    _place: Arc<TempDir>,
}

impl Results {
    pub fn new(path: PathBuf, place: Arc<TempDir>) -> Self {
        Self {
            path,
            _place: place,
        }
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path.join(name)).expect(name)
    }

    /// A column of `history.csv`.
    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<f64> {
        let text = self.text("history.csv");
        let mut rows = text.lines().map(|line| line.split(','));
        let index = rows.next().unwrap().position(|column| column == name);
        let index = index.expect(name);
        rows.map(|mut row| row.nth(index).unwrap().parse().unwrap())
            .collect()
    }

    /// The steps of the whole files in `fields`, `distribution` or `checkpoints`, in order.
    pub fn steps(&self, series: &str) -> Vec<u64> {
        let entries = fs::read_dir(self.path.join(series)).into_iter().flatten();
        let step = |name: &str| name.strip_suffix(".h5")?.split_once('_')?.1.parse().ok();
        let mut steps: Vec<u64> = entries
            .filter_map(|entry| step(entry.ok()?.file_name().to_str()?))
            .collect();
        steps.sort_unstable();
        steps
    }

    pub fn file(&self, series: &str, step: u64) -> PathBuf {
        let stem = series.replace("checkpoints", "checkpoint");
        self.path.join(format!("{series}/{stem}_{step:06}.h5"))
    }

    /// A mesh such as `E/x` or `electron_f` from the nth file of a series; −1 is the last.
    #[track_caller]
    pub fn mesh(&self, series: &str, nth: isize, name: &str) -> ArrayD<f64> {
        let steps = self.steps(series);
        let step = steps[(if nth < 0 { steps.len() as isize } else { 0 } + nth) as usize];
        let file = hdf5::File::open(self.file(series, step)).unwrap();
        let dataset = file.dataset(&format!("data/{step}/meshes/{name}"));
        dataset.expect(name).read_dyn().unwrap()
    }
}
