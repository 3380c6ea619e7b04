"""Where the policies are, and where they claim."""

from pricing_core import Study
from pricing_core.phrases import counted
from pricing_core.study.views import observed_maps
from tariff_studio.display import note
from tariff_studio.maps import show_maps


def show_map(study: Study) -> None:
    maps = observed_maps(study.portfolio)
    show_maps("portfolio map", study.portfolio, maps.layers, 390)
    if maps.unplaced_years:
        note(f"{counted(maps.unplaced_years, 'year')} of exposure ({maps.unplaced_share:.1%}) is not on the map.")
