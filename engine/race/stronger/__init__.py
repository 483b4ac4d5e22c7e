"""Two attackers who do better than the paper's (docs/math/strategies.md).

The *selfish* one publishes a failing race, and so keeps its rewards. The *steered* one also drives up the
difficulty of its own chain, by the factor `growth` with each block. `steered.py` gives the chance of an
attack. `selfish_game.py` gives what an attack gains, for both attackers, and `amounts.py` plays that game
until it has found a safe amount or depth. The paper's attacker has its own game, in `private_game/`.

Work is counted in honest blocks, and money in the cost of mining one of those. m is the work that the
attacker does, on average, for each honest block. In a state (n, i) the honest chain has n blocks past the
fork, and the attacker has i. A race ends at the *horizon*, a number of honest blocks far beyond the payment's
depth.
"""
