"""The private game: what a theft costs the paper's attacker (docs/math/cost.md).

This attacker mines a secret chain, gives up a bad race, and starts again. It loses every block of an attempt
that it gives up. The attacker who publishes those blocks instead is in `stronger/selfish_game.py`.

Money is counted in the cost of mining one block. These words are used throughout:

- A *stage* is the time from one honest block to the next. The attacker mines Φ blocks in each, and D more in
  the first. m is the mean of Φ.
- The *deficit* is the number of blocks that the attacker still needs to win. A *rung* is one step of it,
  from d to d + 1.
- The *premium* is the part of a block's cost that the block's reward does not repay.
- The *excess* is the amount stolen, less the premium on k blocks. The solver works with the excess and not
  with the amount, because the excess needs no subtraction, and so stays accurate when the premium is 0.
- The *stake* is what a win is worth beside giving up: the amount, and the rewards for the blocks in hand.
- The *chase* is the race after the payment's k-th confirmation. The solver follows it only up to some
  deficit, the *edge*. An attacker at the edge is granted a bound on its chance of a *comeback*, so that
  stopping there never makes an attack look dearer than it is.
- A *pass* works out the value of one attempt, for one trial excess.

`break_even.py` is the way in. It asks each `rival.py` for passes, by `stages.py` or for great depths by
`strides.py`, and `bracket.py` repeats them until it has found the excess at which the value is 0.
"""
