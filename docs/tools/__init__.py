"""What writes the reference pages and builds the site. CONTRIBUTING.md says how to run it."""
