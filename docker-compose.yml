services:
  kdeep:
    build: .
    ports:
      - "127.0.0.1:${PORT:-8000}:8000"
    environment:
      KDEEP_REDIS_URL: redis://redis:6379/0
      # Passed through when they are set.
      KDEEP_API_KEYS:
      KDEEP_CACHE_TTL_S:
      KDEEP_CORS_ORIGINS:
      KDEEP_RATE_LIMIT:
    depends_on: [redis]
    init: true
    restart: unless-stopped
    stop_grace_period: 35s

  redis:
    image: redis:7-alpine
    command: ["redis-server", "--maxmemory", "128mb", "--maxmemory-policy", "allkeys-lru", "--save", ""]
    mem_limit: 192m
    restart: unless-stopped
