# Two replicas behind nginx, with one Redis: docker compose -f deploy/docker-compose.yml up --build
x-replica: &replica
  build: ..
  environment:
    KDEEP_REDIS_URL: redis://redis:6379/0
    # Only nginx can reach a replica, and it overwrites X-Forwarded-For.
    KDEEP_TRUSTED_PROXIES: "*"
    KDEEP_API_KEYS:
    KDEEP_CACHE_TTL_S:
    KDEEP_CORS_ORIGINS:
    KDEEP_RATE_LIMIT:
  depends_on: [redis]
  init: true
  restart: unless-stopped
  stop_grace_period: 35s

services:
  kdeep-a: *replica
  kdeep-b: *replica

  nginx:
    image: nginx:stable-alpine
    ports:
      - "127.0.0.1:${PORT:-8000}:8080"
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
    depends_on: [kdeep-a, kdeep-b]
    restart: unless-stopped

  redis:
    extends:
      file: ../docker-compose.yml
      service: redis
