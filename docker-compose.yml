# The service and Redis, on 127.0.0.1:8000: docker compose up --build
services:
  kdeep:
    build: .
    ports:
      - "127.0.0.1:${PORT:-8000}:8000"
    environment:
      KDEEP_REDIS_URL: redis://redis:6379/0
      KDEEP_CACHE_DIR: /var/cache/kdeep
      # Passed through when they are set.
      KDEEP_API_KEYS:
      KDEEP_API_KEYS_FILE:
      KDEEP_CACHE_TTL_S:
      KDEEP_CONFIG:
      KDEEP_CORS_ORIGINS:
      KDEEP_RATE_LIMIT:
      KDEEP_ROOT_PATH:
      KDEEP_TRUSTED_PROXIES:
    volumes:
      # The blocks and the reorgs of followed chains, which outlast the container.
      - chains:/var/cache/kdeep
      # The key file, if there is one, at the absolute path that it has on the host.
      - ${KDEEP_API_KEYS_FILE:-/dev/null}:${KDEEP_API_KEYS_FILE:-/run/no-keys}:ro
      # The config of followed chains, likewise.
      - ${KDEEP_CONFIG:-/dev/null}:${KDEEP_CONFIG:-/run/no-config}:ro
      # The folder with the files that it names, such as passwords and cookies, for user 10001 to read.
      # A node makes a new cookie at each start, which a mount of that one file would miss.
      - ${NODE_FILES:-/dev/null}:${NODE_FILES:-/run/no-node-files}:ro
    # In the config, a node on this host is http://host.docker.internal:PORT. It must listen on Docker's
    # bridge, and allow this network: see its rpcbind and rpcallowip.
    extra_hosts: ["host.docker.internal:host-gateway"]
    read_only: true
    tmpfs: [/tmp]
    depends_on: [redis]
    init: true
    restart: unless-stopped
    # The service stops once its requests have finished, and gives them 300 s.
    stop_grace_period: 305s

  redis:
    image: redis:7-alpine
    command: ["redis-server", "--maxmemory", "128mb", "--maxmemory-policy", "allkeys-lru", "--save", ""]
    mem_limit: 192m
    read_only: true
    tmpfs: [/data]
    restart: unless-stopped

volumes:
  chains:
