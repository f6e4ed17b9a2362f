//! What the user should know of a build that goes on.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Warnings that wait to be printed.
#[derive(Default)]
pub struct Notes(Mutex<Vec<String>>);

impl Notes {
    /// Adds a note, unless it is there.
    pub fn add(&self, text: &str) {
        let mut notes = self.lock();
        if !notes.iter().any(|seen| seen == text) {
            notes.push(text.to_owned());
        }
    }

    /// The notes since the last call.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Vec<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
