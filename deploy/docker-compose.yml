# Two replicas behind nginx, with one Redis: docker compose -f deploy/docker-compose.yml up --build
x-replica: &replica
  build: ..
  networks:
    default:
      aliases: [kdeep]  # The name that nginx.conf looks up.
  environment:
    KDEEP_REDIS_URL: redis://redis:6379/0
    KDEEP_CACHE_DIR: /var/cache/kdeep
    # Only nginx can reach a replica, and it overwrites X-Forwarded-For.
    KDEEP_TRUSTED_PROXIES: "*"
    # Passed through when they are set.
    KDEEP_API_KEYS:
    KDEEP_API_KEYS_FILE:
    KDEEP_CACHE_TTL_S:
    KDEEP_CONFIG:
    KDEEP_CORS_ORIGINS:
    KDEEP_RATE_LIMIT:
    KDEEP_ROOT_PATH:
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

services:
  kdeep-a: *replica
  kdeep-b: *replica

  nginx:
    image: nginx:stable-alpine
    ports:
      - "127.0.0.1:${PORT:-8000}:8080"
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
      # Uploads wait here. In a tmpfs, a few stalled ones would fill it.
      - /var/cache/nginx
    read_only: true
    tmpfs: [/run]
    sysctls:
      # Each request to a replica takes a new connection, whose port would otherwise stay taken for a minute.
      net.ipv4.tcp_tw_reuse: 1
    depends_on: [kdeep-a, kdeep-b]
    restart: unless-stopped
    stop_grace_period: 305s

  redis:
    extends:
      file: ../docker-compose.yml
      service: redis

volumes:
  chains:
