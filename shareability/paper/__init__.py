"""The paper's model: pairs of orders from one vendor. docs/theory.md derives it."""
