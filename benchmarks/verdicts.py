"""How often `verify` passes a cable that is just outside its limit, and one that is well inside."""

from support.near_limits import verdict_near_limit

from . import Figure

SEEDS = range(1000, 2000)


def measure(scratch):
    def share(verdict, inside_u, off_k):
        return 100 * sum(verdict_near_limit(seed, inside_u, off_k) == verdict for seed in SEEDS) / len(SEEDS)

    yield Figure("just outside, and passed", share("pass", -0.001, 0), "%", most=3.5)
    yield Figure("4u inside, and passed", share("pass", 4, 0), "%", least=95)
    yield Figure("just inside, and failed", share("fail", 0.001, 0), "%", most=3.5)
    yield Figure("swept 2 K too cold: just outside, and passed", share("pass", -0.001, 2), "%", most=3.5)
    yield Figure("swept 2 K too cold: 4u inside, and passed", share("pass", 4, 2), "%")
