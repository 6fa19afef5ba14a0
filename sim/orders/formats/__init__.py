"""Open files and frames of any form as tables."""
