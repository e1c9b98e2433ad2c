//! The SQLite workspace: edits, undo, versions, and what the window can ask for.
