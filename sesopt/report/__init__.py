"""Results for people: text, tables, figures and the HTML report. Nothing here is public."""
