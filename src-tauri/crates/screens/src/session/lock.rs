use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic elsewhere leaves nothing half-done here: the file has its transactions, and a draft is replaced whole.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
