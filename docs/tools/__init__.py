"""What writes the reference pages and builds the site. docs/architecture.md says how to run it."""
