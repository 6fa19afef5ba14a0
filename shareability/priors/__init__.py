"""Distributions of vendor popularity λ, in orders per minute."""
