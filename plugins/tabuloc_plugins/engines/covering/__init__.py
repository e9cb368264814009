"""Covering over lists of pairs, so that work grows with the pairs within the radius.

As in the literature, a row is something to cover, and a column is a site that is worth opening.

- Set covering is Gao, Yao, Weise and Li's row weighting local search (EJOR 246, 2015). Where all
  sites cost the same, it rates whole swaps, as the vertex weighting tabu search of Zhang, Lü, Su,
  Li, Fang and Ma does (IJCAI 2020).
- The p-center is a series of such problems, on a growing subset of the customers (Chen and Chen,
  Computers & OR 36, 2009).
- Maximal covering weights its rows too, and adds noise to the moves (Charon and Hudry's noising
  method). Both fade within each phase.
"""
