"""The capacitated p-center and covering problems (Bar-Ilan, Kortsarz and Peleg, 1993).

    Σ_j x_ij = 1,   Σ_i w_i x_ij ≤ Q_j y_j,   x_ij ≤ y_j,   x_ij = 0 where c_ij > r,   Σ y_j = p,   y_j ∈ {0, 1}

y_j opens site j, of capacity Q_j, and x_ij is the part of spot i's load w_i that goes to it: 0 or 1, or with split
demand any fraction. The aim is the least r, the least p, or the most load served. With backup, a
spot that is served has so many open sites within r, and its load takes room at one of them.

Layouts come from a search by ejection chains, and bounds from the Lagrangian relaxation of Σ_j x_ij = 1, which leaves
a knapsack for each site, or from capacity cuts.
"""
