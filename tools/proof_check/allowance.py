"""The sets of sites that a claim is about: within the counts, the budget, and the limits on sets of sites."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

from tools.proof_check.claims import NotChecked

# What rounding may add to a sum, as a share of the size of its terms.
_ROUNDING = 1e-14
# A layout that is over the budget by this share is within it. The budget's row is in this many units.
_OVER, _BUDGET_UNITS = 1e-12, 1000.0


@dataclass(frozen=True, eq=False)
class Allowance:
    """y centers on each site, with least ≤ y ≤ most and rows @ y ≤ sums."""

    least: np.ndarray
    most: np.ndarray
    rows: csr_array
    sums: np.ndarray
    is_count: bool = False  # whether the existing centers stay, and the one row counts the new ones

    @classmethod
    def of_count(cls, is_new, n, most=1):
        """`most` may stand on one site."""
        return cls(1.0 * ~is_new, np.where(is_new, most, 1.0), csr_array(1.0 * is_new[None]), np.array([n]), True)

    @classmethod
    def of_rules(cls, is_new, rules, claim, backup):
        """Of n centers that were asked for, as many as close may stay where they are instead."""
        close, old, n = int(rules["close"]), np.count_nonzero(~is_new), claim.n
        staying = old - close
        if n is not None and "n" in rules:
            counts = [(staying, old), (n - close, n), (staying + n, staying + n)]
        else:
            counts = [(staying, staying), (0, len(is_new) if n is None else n), (backup, len(is_new))]
        sets = csr_array(
            (np.ones(len(rules["limit_sites"])), rules["limit_sites"], rules["limit_starts"]),
            (len(rules["limit_counts"]), len(is_new)),
        )
        sets = vstack([csr_array(1.0 * np.array([~is_new, is_new, is_new | True])), sets])
        low, high = np.minimum(np.vstack([counts, rules["limit_counts"]]), len(is_new) + 1).T
        rows, sums, most = [sets, -sets], [high, -low], np.ones(len(is_new))
        if (budget := min(float(rules["budget"]), claim.budget) * (1 + _OVER)) < np.inf and "opening" in rules:
            most[rules["opening"] > budget] = 0
            rows.append(csr_array((most * rules["opening"] / (budget or 1.0) * _BUDGET_UNITS)[None]))
            sums.append([_BUDGET_UNITS])
        must_stay = ~is_new & (np.isin(np.arange(len(is_new)), rules["kept"]) | (close == 0))
        return cls(1.0 * must_stay, most, csr_array(vstack(rows)), np.concatenate(sums))

    def _row_prices(self, values, unit):
        """The duals of the linear program, or None if no layout is allowed."""
        if self.is_count:
            new = np.sort(values[self.least == 0])
            place = 0 if self.most.max() > 1 else int(self.sums[0])
            return np.array([max(-new[place], 0.0) if place < len(new) else 0.0])
        # The solver's tolerances are absolute, and it takes 1e20 for infinite.
        unit = max(unit, 1e-12 * np.abs(values).max())
        result = linprog(values / unit, self.rows, self.sums, bounds=np.column_stack([self.least, self.most]))
        if result.status not in (0, 2):
            raise NotChecked("the linear program that chooses the sites was not solved")
        return None if result.status else np.maximum(-result.ineqlin.marginals, 0) * unit

    def least_sum(self, values, unit=1.0):
        """A lower bound on values @ y. It is summed from the rows' prices, so no tolerance of the solver can raise it.

        The solver resolves a ten-millionth of the `unit`.
        """
        if (prices := self._row_prices(values, unit)) is None:
            return np.inf
        reduced = values + self.rows.T @ prices
        chosen = np.where(reduced < 0, self.most, self.least)
        size = chosen @ np.abs(values) + prices @ np.abs(self.sums)
        return float(chosen @ reduced - prices @ self.sums - _ROUNDING * size)
