"""Choose which orders of a batch travel together, and by which route."""
