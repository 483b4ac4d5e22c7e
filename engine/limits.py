"""The range of inputs over which the engine's accuracy is tested."""

MAX_K = 1_000_000
MIN_ATTACKER = 1e-6  # as a share and as β/α
MAX_BETA = 1e6
MIN_BLOCK_INTERVAL_S = 0.01
MAX_BLOCK_INTERVAL_S = 1e6
MIN_MEAN_DELAY_S = 1e-9
MAX_DELAY_S = 1e9
MAX_ELAPSED_S = 1e13
MAX_MATRIX_ENTRY = 1e12
MAX_STEPS = 2_000  # also bins, and percentile points
MAX_ORDER = 101
MAX_TERMS = 1_000
MAX_RENTED_BLOCKS = 1e6
MAX_MONEY = 1e100  # Room for any sum in wei.
MIN_MONEY = 1e-100
MAX_TIERS = 100
MAX_STALE_FRACTION = 0.9
MAX_POOLS = 50
MAX_TIE_SHARE = 0.99
MAX_GROWTH = 4
MIN_EFFORT = 0.01
MAX_EFFORT = 1_000

# An effort of 1 is about a second of computing, which is what the service allows a request.
DEFAULT_EFFORT = 10.0
DEFAULT_TIE_SHARE = 0.5
DEFAULT_BINS = 128
DEFAULT_EPSILON = 0.01
DEFAULT_ME_ORDER = 27
