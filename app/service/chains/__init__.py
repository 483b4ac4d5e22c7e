"""Followed chains: the life of each node's follower, and the way from conditions to an answer."""
