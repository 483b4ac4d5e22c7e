"""Everything between a validated request and the engine: jobs, queues, the cache, settings and metrics."""
