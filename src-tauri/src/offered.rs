use std::path::PathBuf;
use std::sync::Mutex;

/// The files that the user last dropped or named on the command line. The page never passes a path of its own for them.
#[derive(Default)]
pub struct Offered(Mutex<Vec<PathBuf>>);

impl Offered {
    pub fn set(&self, paths: Vec<PathBuf>) {
        self.0.lock().into_iter().for_each(|mut offered| offered.clone_from(&paths));
    }

    pub fn take(&self) -> Vec<PathBuf> {
        self.0.lock().map(|mut offered| std::mem::take(&mut *offered)).unwrap_or_default()
    }
}
