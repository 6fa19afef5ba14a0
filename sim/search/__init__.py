"""Find the best policy for a budget of delay in dozens of runs, where a grid takes hundreds."""
