"""What the page shows and does, apart from how it looks."""
