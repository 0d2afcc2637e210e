"""Make the choices that are clear whatever happens elsewhere. Stars and hubs have many."""

from critnode.methods.run import Run
from critnode.methods.tree.pairs.core import Core
from critnode.methods.tree.pairs.passes import check

_ROUNDING = 1e-12
_WORTH_REPEATING = 0.98


def screened(core: Core, run: Run, price: float, slack: float) -> Core:
    """A smaller core that keeps every plan whose priced value is within `slack` of the least.

    An attack gains least when all else is attacked, and most when nothing else is. If even so it
    clears, or misses, its price by more than `slack`, then any plan that chooses otherwise can be
    bettered by that much. Each choice made narrows the range of the other gains.
    """
    while True:
        cut = core.high - core.low
        least = cut * core.weigh(core.low, run.flag)[1] * (1 - _ROUNDING)
        most = cut * core.weigh(core.high, run.flag)[1] * (1 + _ROUNDING)
        charge = price * core.spend
        attack, spare = least > charge + slack, most < charge - slack
        check(run)
        before = core.num_open
        last = core.is_open.argmax()
        if ((attack | spare) | ~core.is_open).all():
            attack[last] = spare[last] = False  # A pass needs something to choose.
        core = core.deciding(attack, spare).contracted(run.flag)
        check(run)
        if core.num_open > _WORTH_REPEATING * before:
            return core
