"""Many deposits at once: the limits on what may stand credited, and who is credited under them
(docs/math/deposits.md)."""
