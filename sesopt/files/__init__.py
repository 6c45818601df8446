"""Reading the study file, and import and export. Nothing here is public."""
