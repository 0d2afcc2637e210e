"""Find the prices on the budget that prove the most.

For any price of 0 or more, the least priced value of all plans, less the price of the whole
budget, is a lower bound. That stays true with a price on each attack, less the price of the most
attacks that fit, which helps where costs differ and few attacks fit. In a branch that must make
some number of attacks, that price is negative.
"""

import math
from typing import NamedTuple

from critnode.methods.tree.weights.hulls import HullOptions
from critnode.methods.tree.weights.instance import Instance, Plan
from critnode.methods.tree.weights.mixing import Mix, Mixer
from critnode.methods.tree.weights.passes import Passes, Priced
from critnode.methods.tree.weights.repair import splice, trim_or_fill
from critnode.methods.tree.weights.rows import BASE
from critnode.methods.tree.weights.tuning import Tuning

_MOST_PASSES = 200
_FAR_SHORT = 30
_COARSE = 3e-3
_MEMO_KEY = "tree.weights"
_SQUARE_ROOT_LAW = -0.5  # k attacks leave about 1/k of the pairs, so spend goes as price^-0.5.


class Dual(NamedTuple):
    """Prices, and what they prove."""

    options: HullOptions
    allowance: float  # The price of the whole budget.
    magnitude: float  # Of the prices in any sum that matters; some of them may be negative.
    bound: float
    rounding: float  # The bound may be too high by this much.
    shares: list[tuple[float, Plan]]  # The best mix of the plans that were seen.


class PriceSearch:
    """Alternates priced passes, which raise the bound, with mixes, which lower its ceiling."""

    def __init__(self, instance: Instance, passes: Passes, tuning: Tuning) -> None:
        self._instance, self._passes, self._tuning = instance, passes, tuning
        self._mixer = Mixer(instance.cheapest(), instance.capacity, instance.attack_limit)
        self._mixer.add(instance.everything)
        everything = instance.everything
        self._typical_attacks = 1 + everything.attacks * instance.capacity / everything.spend
        self._relative_cap, self._width = tuning.first_cap, 3 * tuning.hull_width
        self._tried: list[tuple[float, float]] = []  # (price of spend, spend)

    def find(self, roughness: float = 0.0) -> Dual:
        """With `roughness`, it stops once the bound can gain only that share of the allowance."""
        instance, mixer = self._instance, self._mixer
        prices, best = (self._first_price(), 0.0), None
        for _ in range(_MOST_PASSES):
            dual, priced = self._try(*prices)
            best = dual if best is None or dual.bound > best.bound else best
            if instance.is_closed:
                break
            is_new = mixer.add(priced.plan)
            mix = self._best_mix(best.bound)
            best = best._replace(shares=mix.shares)
            room = mix.value - best.bound
            if self._tuning.repairs and room < (instance.best - best.bound) / 4:
                by_spend = sorted((plan for _, plan in mix.shares), key=lambda plan: plan.spend)
                splice(instance, by_spend[0], by_spend[-1])
            enough = min(max(instance.tolerance / 4, 1e-10 * mix.value), 1e-4 * mix.value)
            if instance.is_closed or room <= max(enough, dual.rounding, roughness * best.allowance):
                break
            is_refined = self._refine(dual, priced, room)
            if not (is_new or is_refined) and prices == mix.prices:
                break
            can_follow_law = is_new and not mixer.counts_attacks and min(self._tried[-1]) > 0
            prices = (
                (self._next_price(best.bound + room / 4), 0.0) if can_follow_law else mix.prices
            )
        assert best is not None
        if best.allowance > 0 and not instance.decisions.limits_count:
            instance.run.memo[_MEMO_KEY] = best.allowance * instance.budget, self._relative_cap
            instance.run.price = best.allowance * instance.value_scale / instance.capacity
        return best

    def _first_price(self) -> float:
        """By the square-root law, from an earlier budget or branch if there was one."""
        instance = self._instance
        if (price := instance.first_price()) is not None:
            return price
        if _MEMO_KEY not in instance.run.memo:
            return 4 * instance.nothing.value / self._typical_attacks / instance.capacity
        allowance_times_budget, self._relative_cap = instance.run.memo[_MEMO_KEY]
        return float(allowance_times_budget) / instance.budget / instance.capacity

    def _try(self, per_spend: float, per_attack: float) -> tuple[Dual, Priced]:
        instance, tuning = self._instance, self._tuning
        allowance = per_spend * instance.capacity + per_attack * instance.attack_limit
        charges = max(allowance, per_spend * instance.capacity)
        magnitude = charges + 2 * max(-per_attack, 0.0) * instance.everything.attacks
        cap = instance.cap(self._relative_cap, charges / self._typical_attacks)
        # Under hubs, small pieces have wide hulls too.
        least_width = max(tuning.hull_width, self._width // 4)
        options = HullOptions(
            per_spend, per_attack, cap, least_width, self._width, tuning.all_pairs
        )
        priced = self._passes.priced(options)
        self._tried.append((per_spend, priced.plan.spend))
        rounding = instance.rounding * max(priced.least, magnitude)
        instance.prove(priced.least - allowance - rounding)
        if tuning.repairs and not instance.is_closed:
            trim_or_fill(instance, priced.plan)
        return Dual(options, allowance, magnitude, priced.least - allowance, rounding, []), priced

    def _best_mix(self, bound: float) -> Mix:
        """Attacks get a price once a mix near its final form has a count that no plan can."""
        mix = self._mixer.best()
        is_off = bound > 0.99 * mix.value and self._mixer.breaks_count(mix)
        if is_off and self._tuning.counts_attacks and not self._mixer.counts_attacks:
            self._mixer.require_counts()
            return self._mixer.best()
        return mix

    def _refine(self, dual: Dual, priced: Priced, room: float) -> bool:
        """Raise the cap or the width if they cost a good part of what the bound could gain."""
        plan, options = priced.plan, dual.options
        price = options.per_spend * plan.spend + options.per_attack * plan.attacks
        loss = plan.value + price - priced.least
        if loss <= max(min(room / 4, plan.value / 30), dual.rounding):
            return False
        if priced.is_capped:
            # Around tough hubs, masses are thousands of times the typical one.
            short = self._instance.cap_needed(plan) / options.cap if options.cap else 0.0
            self._relative_cap *= short if short > _FAR_SHORT else 8 if loss > plan.value / 4 else 3
        else:
            self._width = min((9 if loss > _COARSE * plan.value else 3) * self._width, BASE)
        return True

    def _next_price(self, level: float) -> float:
        """Follow a power law through the last two prices and spends to the capacity.

        Once both sides are known, stay where the bound could reach `level`: that ensures progress.
        """
        tried, capacity = self._tried, self._instance.capacity
        price, spend = tried[-1]
        power = _SQUARE_ROOT_LAW
        if len(tried) > 1 and min(tried[-2]) > 0 and tried[-2][0] != price:
            fitted = math.log(spend / tried[-2][1]) / math.log(price / tried[-2][0])
            power = fitted if fitted < 0 else power
        guess = price * math.exp(min(max(math.log(capacity / spend) / power, -5), 5))
        spends = [spend for _, spend in tried]
        if min(spends) <= capacity <= max(spends):
            low, high = self._mixer.price_range(level)
            guess = min(max(guess, low), high)
        return guess
