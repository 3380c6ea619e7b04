FROM python:3.11-slim-bookworm

# LightGBM needs OpenMP.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
RUN pip install --no-cache-dir --no-deps /source \
    && useradd --create-home --uid 10001 studio \
    && install -d -o studio /var/lib/tariff-studio

USER studio
WORKDIR /home/studio
ENV TARIFF_STUDIO_WORK=/var/lib/tariff-studio/work \
    TARIFF_STUDIO_DOWNLOADS=/var/lib/tariff-studio/downloads \
    NUMBA_CACHE_DIR=/home/studio/compiled \
    NUMBA_CPU_NAME=generic
# Compile the hot loops now, for any processor, so that the first visitor does not wait for it.
RUN python -m tariff_studio.warmup

VOLUME /var/lib/tariff-studio
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8501/_stcore/health')"]
CMD ["tariff-studio", "--host", "0.0.0.0"]
