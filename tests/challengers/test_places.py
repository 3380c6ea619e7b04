import numpy as np
import pandas as pd

from pricing_core import Study
from pricing_core.challengers.places import site_measures

CODES, DENSITY = ("lowest in code", "highest in code"), ("least dense", "most dense")


def sites_on_a_grid(codes):
    table = pd.DataFrame({"area": codes, "lon": 4 + np.arange(100) % 10 / 10, "lat": 50 + np.arange(100) // 10 / 10})
    geography = {"area": "area", "longitude": "lon", "latitude": "lat"}
    table = pd.concat([table] * 5, ignore_index=True).assign(claims=np.resize([0, 0, 1], 500))
    return Study.from_frame(table, {"claims": "claims"}, geography=geography).portfolio.sites


def test_the_order_of_area_codes_counts_only_where_it_follows_the_map():
    codes = np.arange(950, 1_050).astype(str)
    sites = sites_on_a_grid(codes)
    assert site_measures(sites, np.ones(100))[CODES].tolist() == [int(code) - 950 for code in sites.codes]
    assert CODES not in site_measures(sites_on_a_grid(np.random.default_rng(0).permutation(codes)), np.ones(100))


def test_density_is_highest_around_the_policies():
    sites = sites_on_a_grid(np.arange(100, 200).astype(str))
    density = site_measures(sites, np.where(np.arange(100) == 55, 500.0, 1))[DENSITY]
    assert {54, 55, 56} <= set(np.argsort(-density)[:7])
