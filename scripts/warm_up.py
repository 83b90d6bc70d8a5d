"""Build what the first command would otherwise wait for: compiled code, places and fonts."""

from concurrent.futures import ProcessPoolExecutor

import leo_stbf as stbf


def beamforming() -> None:
    import numpy as np

    channels = stbf.paper_channels(3, 2, np.random.default_rng(0))
    for scheme in ("reuse", "st-joint"):
        stbf.beamform(*channels, scheme, power_w=10, noise_w=2e-14)


def geometry_and_figures() -> None:
    catalog, site = stbf.load_elements("bundled"), stbf.find_site("Seoul")
    window = stbf.Window(catalog.default_start, 600)
    stbf.visible_sky(catalog, site, window)
    stbf.figures(stbf.maps(catalog, site, window, grid=21))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(beamforming), pool.submit(geometry_and_figures)]:
            job.result()
