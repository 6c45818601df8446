"""The elements that people type into. NiceGUI's own let an update overwrite newer keystrokes."""
