"""The parts of the page. Each draws itself from the desk, and follows the desk's events."""
