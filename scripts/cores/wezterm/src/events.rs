//! Records what the library hands to its application.

use std::mem;
use std::sync::{Arc, Mutex};

use tattoy_wezterm_term::{Alert, AlertHandler, Clipboard, ClipboardSelection};

#[derive(Clone, Default)]
pub struct Events(Arc<Mutex<Vec<String>>>);

impl Events {
    /// The events since the last call.
    pub fn take(&self) -> Vec<String> {
        mem::take(&mut self.0.lock().expect("no thread has panicked"))
    }

    fn record(&self, event: String) {
        self.0.lock().expect("no thread has panicked").push(event);
    }
}

impl AlertHandler for Events {
    fn alert(&mut self, alert: Alert) {
        // These two only ask for a repaint. RIS raises the first, and any write may raise the second.
        if !matches!(alert, Alert::PaletteChanged | Alert::OutputSinceFocusLost) {
            self.record(format!("{alert:?}"));
        }
    }
}

impl Clipboard for Events {
    fn set_contents(&self, selection: ClipboardSelection, text: Option<String>) -> anyhow::Result<()> {
        self.record(format!("{selection:?} {text:?}"));
        Ok(())
    }
}
