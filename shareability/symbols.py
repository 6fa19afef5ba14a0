"""The sympy symbols of every model's formulas. Times are in minutes, and lengths in km.

A symbol has the name of the argument or field that it stands for. `batch` is Δ, the one symbol
of a bound formula: `sympy.lambdify(symbols.batch, city.formulas()["saved_global"])`.
"""

import sympy as sp

batch = sp.Symbol("Delta", positive=True)
patience = sp.Symbol("theta", positive=True)
popularity = sp.Symbol("lambda", positive=True)  # a vendor's orders per minute

# The paper's geometry.
trip = sp.Symbol("r", positive=True)
catchment = sp.Symbol("U", positive=True)
cluster = sp.Symbol("V", positive=True)
customer_radius = sp.Symbol("delta_c", positive=True)
near = sp.Symbol("R", positive=True)  # min(U, δ_c)
partners = sp.Symbol("m", positive=True)  # λ*Δ, the mean number of compatible orders

# The paper's constants. It writes w for two things, and leaves the laws' coefficients unnamed.
correction = sp.Symbol("C_b", nonnegative=True)
global_factor = sp.Symbol("w", nonnegative=True)
saving_slope, saving_intercept = sp.symbols("mu_1 mu_0", real=True)
patience_slope = sp.Symbol("theta_1", positive=True)
patience_intercept = sp.Symbol("theta_0", real=True)

# The parameters of the priors.
a, b, c, d, z1, z2 = sp.symbols("a b c d z_1 z_2", positive=True)
shape, scale, sigma = sp.symbols("k beta sigma", positive=True)
mu = sp.Symbol("nu", real=True)  # μ is the saving of a bundle
s = sp.Symbol("s", positive=True)  # argument of the Laplace transform

# The law's twelve numbers; `shareability.law.NUMBERS` gives their meanings and units.
orders_per_day = sp.Symbol("N", positive=True)
peak_factor = sp.Symbol("p", positive=True)
trip_km = sp.Symbol("dbar", positive=True)
partner_chance = sp.Symbol("kappa", positive=True)
partner_shape = sp.Symbol("alpha", positive=True)
slot_share = sp.Symbol("f_s", nonnegative=True)
other_vendors = sp.Symbol("f_v", nonnegative=True)
pair_saving_km = sp.Symbol("s_2", positive=True)
pair_extra_km = sp.Symbol("e_2", positive=True)
imbalance_km = sp.Symbol("L_E", nonnegative=True)
spread_km = sp.Symbol("L_S", positive=True)
return_km = sp.Symbol("L_R", nonnegative=True)
# The two more that rolling dispatch reads; see `shareability.law.AFFINITIES`.
affinity = sp.Symbol("a_c", positive=True)
own_affinity = sp.Symbol("a_v", positive=True)
dimensions = sp.Symbol("D", positive=True)  # in which a partner differs from an order

# The law's policy, and what a vehicle emits and costs.
vendor_radius = sp.Symbol("delta_v", nonnegative=True)
prep, prep_spread, ready_lead = sp.symbols("T_p sigma_p T_l", nonnegative=True)
pickup_delay = sp.Symbol("T_d", nonnegative=True)
pickup_handover, dropoff_handover = sp.symbols("h_p h_d", nonnegative=True)
speed, detour = sp.symbols("v f_d", positive=True)
co2_g_per_km, co2_g_per_day = sp.symbols("g_km g_day", nonnegative=True)
cost_per_km, cost_per_day = sp.symbols("c_km c_day", nonnegative=True)
slot_min = sp.Symbol("T_s", positive=True)  # minutes between delivery slots
paper_rule = sp.Symbol("I_paper", nonnegative=True)  # 1 under that repositioning, and otherwise 0
own_pool = sp.Symbol("I_v", nonnegative=True)  # 1 where couriers belong to a vendor, else 0
nearby_rule = sp.Symbol("I_nearby", nonnegative=True)  # in no formula: that rule adds too little
max_bundle = sp.Symbol("k_max", positive=True)
patient_share = sp.Symbol("f_p", nonnegative=True)
rate_error = sp.Symbol("sigma_kappa", nonnegative=True)  # of the logarithm of ρ
