"""The symbols that the parts of the derivation share. Minutes and kilometres."""

import sympy as sp

popularity = sp.Symbol("lambda", positive=True)  # a vendor's orders per minute
batch = sp.Symbol("Delta", positive=True)
patience = sp.Symbol("theta", positive=True)
s = sp.Symbol("s", positive=True)  # argument of the Laplace transform

trip = sp.Symbol("r", positive=True)
catchment = sp.Symbol("U", positive=True)
cluster = sp.Symbol("V", positive=True)
customer_radius = sp.Symbol("delta_c", positive=True)
near = sp.Symbol("R", positive=True)  # min(U, δ_c)

partners = sp.Symbol("m", positive=True)  # λ*Δ, the mean number of compatible orders
correction = sp.Symbol("C_b", nonnegative=True)

# The paper writes w for two things, and leaves the laws' coefficients unnamed.
global_factor = sp.Symbol("w", nonnegative=True)
saving_slope, saving_intercept = sp.symbols("mu_1 mu_0", real=True)
patience_slope = sp.Symbol("theta_1", positive=True)
patience_intercept = sp.Symbol("theta_0", real=True)
