"""Turn the cells of a column into text, numbers or times."""
