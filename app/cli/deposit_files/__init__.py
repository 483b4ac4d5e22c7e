"""From a file of deposits to the `deposits` of a request. `reader` is the way in."""
