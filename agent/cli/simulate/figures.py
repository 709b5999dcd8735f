"""Simulated figures with their margins, as `simulate` prints them."""

from agent.wording import money


def cost_within(cost: float, margin: float) -> str:
    decimals = len(money(cost).partition(".")[2])
    return (
        f"{money(cost)} ± {margin:,.{decimals}f}" if cost > 1e-4 else f"{cost:.3g} ± {margin:.2g}"
    )


def share_within(share: float, margin: float) -> str:
    return f"{share:z.1%} ± {100 * margin:.1f}"
