"""The fixed-charge location problem (Balinski, 1965), with side constraints. All of `Rules` is data of this model.

    minimize    Σ opening[j] y[j]  +  Σ cost[i, j] x[i, j]  +  Σ fallback[i] u[i]
    subject to  Σ x[i, j] + need[i] u[i] ≥ need[i]   for each row i
                x[i, j] ≤ y[j],   Σ load[i] x[i, j] ≤ capacity[j] y[j]
                Σ price[j] y[j] ≤ budget,   limits on the numbers of existing, new and all centers
                least[s] ≤ Σ y[j] over the set s ≤ most[s]
                y[j] + y[k] ≤ 1   for sites that are too near each other
                y[j] ≤ Σ y[k] over each set of sites that all links from j to a gateway pass through

With no costs of travel it is the weighted set cover (no fallback), the budgeted maximal cover (a spot's weight as its
fallback; Khuller, Moss and Naor, 1999) or the partial cover (the fallbacks' sum is limited instead). With no opening
costs it is the p-median (ReVelle and Swain, 1970), or with a fallback the gradual cover (Berman, Krass and Drezner,
2003).

`goals` asks for each `Task`, `formulation` turns that into an `Instance` with the rows of a `Tabulation`, and `search`
solves it.
"""
