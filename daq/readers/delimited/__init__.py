"""Finding and parsing a table in delimited text. The text formats and spreadsheets share it."""
