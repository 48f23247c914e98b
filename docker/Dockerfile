# From the root of the checkout:
#   docker build -f docker/Dockerfile -t femconsol .
#   docker run --rm -v "$PWD:/cases" --user "$(id -u):$(id -g)" femconsol femconsol run case.toml
FROM debian:trixie-slim

RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates make gcc libc6-dev python3-dev python3-venv \
    libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1 \
 && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home femconsol && install -d -o femconsol /opt/femconsol /cases

COPY --chown=femconsol . /opt/femconsol
USER femconsol
RUN PIP_NO_CACHE_DIR=1 make -C /opt/femconsol setup

# Caches go to /tmp so that the image also runs under the caller's own user id.
ENV PATH=/opt/femconsol/.venv/bin:$PATH XDG_CACHE_HOME=/tmp/cache MPLCONFIGDIR=/tmp/cache/matplotlib
WORKDIR /cases
CMD ["femconsol", "doctor"]
