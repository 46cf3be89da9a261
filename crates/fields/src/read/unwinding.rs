//! Turns a panic in another crate's reader into a refusal of the file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_READING: Cell<bool> = const { Cell::new(false) };
}

/// The result of `read`. A panic in it prints nothing, and says that the file is damaged.
pub fn refusing_panics<T>(read: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_READING.get() {
                usual(info)
            }
        }));
    });
    let was_reading = IS_READING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_READING.set(was_reading);
    outcome.unwrap_or_else(|_| {
        Err("it is damaged, or uses a part of its format that is not read".into())
    })
}

#[test]
fn a_panic_is_a_refusal() {
    let outcome = refusing_panics::<()>(|| panic!("an index is out of bounds"));
    assert!(outcome.unwrap_err().contains("damaged"));
}
