"""What a success costs the attacker who plays best (docs/derivation-cost.md).

Money is counted in the cost of one block, so c = 1, and a block of a winning chain costs the `premium`
p = 1 − r. An attacker who gives up with a blocks loses a. One who wins in stage n gains v − p·max(n, k),
which is x − p·max(n − k, 0) with the `excess` x = v − p·k. The break-even x is a sum of losses over a chance,
so it keeps its digits where r = c.

A *rung* is one step of the attacker's deficit, from d to d + 1. Where the game stops following an attacker
who is far behind, *hope* is a bound on its chance to win from there all the same.
"""
