//! The one record of what is still to be put back.
//!
//! A change pushes its undo before it is sent. A retry takes back the changes of the batch that
//! failed, and every way out of a run takes back all of them, the newest first.

/// Something that a run has done to the terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// The cursor was moved, and the user's margins and modes may have been reset.
    CursorAndModes,
    SavedCursor,
    AlternateScreen,
    Width,
    /// A query was printed as text.
    PrintedText,
    /// Whatever a task has changed, under a name of its choice.
    Task(&'static str),
}

#[derive(Debug)]
struct Entry {
    change: Change,
    undo: String,
    /// The undo goes out at the start of the next write.
    is_due: bool,
}

#[derive(Debug, Default)]
pub(crate) struct UndoStack {
    entries: Vec<Entry>,
}

impl UndoStack {
    /// A change that is already on the stack keeps its place, and gets the new undo.
    pub fn push(&mut self, change: Change, undo: String) {
        match self.entries.iter_mut().find(|entry| entry.change == change && !entry.is_due) {
            Some(entry) => entry.undo = undo,
            None => self.entries.push(Entry { change, undo, is_due: false }),
        }
    }

    pub fn holds(&self, change: Change) -> bool {
        self.entries.iter().any(|entry| entry.change == change)
    }

    /// Has one change undone by the next write.
    pub fn undo(&mut self, change: Change) {
        for entry in self.entries.iter_mut().filter(|entry| entry.change == change) {
            entry.is_due = true;
        }
    }

    /// Has every change undone by the next write.
    pub(super) fn undo_all(&mut self) {
        for entry in &mut self.entries {
            entry.is_due = true;
        }
    }

    /// Removes the undos that are due, and returns their bytes, the newest first.
    pub(super) fn take_due(&mut self) -> String {
        let due = self.entries.iter().rev().filter(|entry| entry.is_due);
        let bytes = due.map(|entry| entry.undo.as_str()).collect();
        self.entries.retain(|entry| !entry.is_due);
        bytes
    }
}

#[test]
fn changes_are_undone_once_and_the_newest_first() {
    let mut stack = UndoStack::default();
    stack.push(Change::CursorAndModes, "a".to_owned());
    stack.push(Change::AlternateScreen, "b".to_owned());
    stack.push(Change::Width, "c".to_owned());
    stack.push(Change::CursorAndModes, "A".to_owned());
    assert_eq!(stack.take_due(), "");
    stack.undo(Change::Width);
    assert_eq!(stack.take_due(), "c");
    stack.undo_all();
    assert_eq!((stack.take_due().as_str(), stack.take_due().as_str()), ("bA", ""));
}
