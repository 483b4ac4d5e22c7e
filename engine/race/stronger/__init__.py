"""The attacker who publishes a failing race to keep its rewards, and steers its own difficulty upwards
(docs/derivation-strategies.md).

Work is counted in honest blocks, and money in what mining one of those costs. In a state (n, i) the honest
chain has n blocks past the fork, and the attacker has i.
"""
