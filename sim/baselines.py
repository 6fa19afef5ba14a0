"""What savings are measured against. Each baseline delivers single orders."""

from dataclasses import replace

from sim.policy import Policy

# In km a minute: the top of the dial. With a tight fleet even 10 is a fifth of a minute slower.
PROMPT_DIAL = 100.0


def fair_baseline(policy: Policy) -> Policy:
    """Single orders, as promptly as the couriers of this rolling policy can deliver them."""
    # Every order gets the same price, so it does not matter who is patient.
    prompt = {"delay_cost": PROMPT_DIAL, "prompt_delay_cost": PROMPT_DIAL}
    return replace(policy, max_bundle=1, **prompt)  # type: ignore[arg-type]


def paper_baseline(policy: Policy) -> Policy:
    """The paper's, for its own figures: the same settings with k = 1 and Δ = 1."""
    return replace(policy, max_bundle=1, batch=1.0)


def default_baseline(base: Policy | None = None) -> Policy:
    """A sweep's: k = 1, Δ = 1 and pickup delay 5, the rest as in `base`.

    It has as many vehicles as it needs, unless `base` lists the couriers.
    """
    return replace(paper_baseline(base or Policy()), pickup_delay=5.0, fleet=None)


def unbundled(policy: Policy) -> Policy:
    """The same batches and slack with k = 1, which shows what slack alone earns."""
    return replace(policy, max_bundle=1)
