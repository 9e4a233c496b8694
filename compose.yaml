# meterd, an emulated site and a broker. After `docker compose up`, the page is at http://127.0.0.1:8645 and
#   docker compose exec broker mosquitto_sub -t 'meterd/#' -v
# shows the messages.
services:
  meterd:
    build: .
    restart: unless-stopped
    depends_on: [broker, site]
    ports:
      - "127.0.0.1:8645:8645"
    volumes:
      - ./packaging/compose/meterd.yaml:/etc/meterd/meterd.yaml:ro
      - store:/var/lib/meterd
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    # For a real RS-485 adapter, pass it in and give its bus `serial: /dev/ttyUSB0`:
    # devices:
    #   - /dev/serial/by-id/YOUR-ADAPTER:/dev/ttyUSB0
    # group_add: ["20"]   # the group of the device on the host: stat -Lc %g /dev/serial/by-id/YOUR-ADAPTER

  site:
    build: .
    command: [emulate, -c, /etc/meterd/site.yaml]
    volumes:
      - ./packaging/compose/site.yaml:/etc/meterd/site.yaml:ro
    healthcheck:
      disable: true   # the image's own asks the daemon, which does not run here

  broker:
    image: eclipse-mosquitto:2
    volumes:
      - ./packaging/compose/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro

volumes:
  store:
