"""The p-median problem (Hakimi, 1964; ReVelle and Swain, 1970): the least mean cost to the nearest of p centers.

    minimize Σ w_i c_ij x_ij   subject to   Σ_j x_ij = 1,   x_ij ≤ y_j,   Σ y_j = p,   y_j ∈ {0, 1}

y_j opens site j, and x_ij sends spot i, of weight w_i, to it. With a radius, each spot must also have a center within
it (Toregas et al., 1971), or as many as its backup. Layouts come from interchange, and the bound from the Lagrangian
relaxation of Σ_j x_ij = 1 (Narula, Ogbu and Samuelsson, 1977).
"""
