"""One place for all of a visitor's files, and what each is taken for."""

from functools import partial
from pathlib import Path

import streamlit as st

from pricing_core.projects import plain_name
from pricing_core.reading import Source
from pricing_core.study.views import roles_of_files, with_shapefiles_zipped
from tariff_studio.controls import bound
from tariff_studio.display import escaped, grid, note
from tariff_studio.places import data_files
from tariff_studio.state import attempt

_LABEL = "Policies, claims and a map"
_FORMATS = (
    "Tables: CSV, text, Excel, Parquet, R or SAS, zipped or not. "
    "Maps: GeoJSON, GeoPackage, GeoParquet, or a shapefile, zipped or as all its files."
)
_ROLES = {"policies": "Policies", "claims": "Claims", "map": "Map", "unused": "Not used"}
_FILES_IN_A_ROW = 3
_TALL_STYLE = """<style>
.st-key-tall-zone [data-testid="stFileUploaderDropzone"] {
    min-height: 13rem; flex-direction: column; align-items: center; justify-content: center;
    border: 2px dashed rgba(138, 145, 156, 0.6);
}
.st-key-tall-zone [data-testid="stFileUploaderDropzoneInstructions"] { flex: none; align-self: center; margin: 0; }
</style>"""


def has_dropped_files() -> bool:
    return bool(_dropped())


def show_drop_zone(*, is_tall: bool = False) -> None:
    """Files join those that came before, and outlive a change of page."""
    if is_tall:
        st.html(_TALL_STYLE)
    key = _uploader_key()
    with st.container(key="tall-zone" if is_tall else None):
        st.file_uploader(
            _LABEL, help=_FORMATS, key=key, accept_multiple_files=True, on_change=attempt, args=(_take_uploads, key)
        )
    on_server = data_files()
    if on_server:
        bound(
            st.selectbox,
            "A file from the data folder",
            f"{key} on server",
            None,
            lambda name: attempt(_take_from_server, on_server.get(name)),
            options=list(on_server),
            placeholder="Or choose from the data folder",
            label_visibility="collapsed",
        )


def ask_file_roles(*, has_policies: bool) -> dict[str, Source]:
    """Each file with its guessed role, to correct. Returns the files by role."""
    sources = {source.name: source for source in _dropped().values()}
    guesses = roles_of_files(list(sources.values()), _chosen_roles(), has_policies=has_policies)
    for (name, guess), cell in zip(guesses.items(), grid(_FILES_IN_A_ROW), strict=False):
        with cell:
            with st.container(horizontal=True, vertical_alignment="bottom", wrap=False, gap="xsmall"):
                store = partial(_choose_role, name)
                options = {"options": list(_ROLES), "format_func": _ROLES.get}
                bound(st.selectbox, escaped(name), f"role of {name}", guess.role, store, **options)
                st.button("Remove", key=f"remove {name}", on_click=_remove, args=(name,), type="tertiary")
            note(guess.reason)
    return {guess.role: sources[name] for name, guess in guesses.items() if guess.role != "unused"}


def forget_dropped_files() -> None:
    _dropped().clear()
    _chosen_roles().clear()


def _dropped() -> dict[str, Source]:
    return st.session_state.setdefault("dropped files", {})


def _chosen_roles() -> dict:
    return st.session_state.setdefault("file roles", {})


def _uploader_key() -> str:
    return f"drop zone {st.session_state.get('drops', 0)}"


def _take_uploads(key: str) -> None:
    """The zone is emptied, by a new key, since the files are listed with their roles."""
    if key != _uploader_key():  # the browser may report an uploader once more after it was replaced
        return
    st.session_state.drops = st.session_state.get("drops", 0) + 1
    sources = [Source(plain_name(upload.name), upload.getvalue()) for upload in st.session_state[key]]
    for source in with_shapefiles_zipped(sources):
        _add(source)


def _take_from_server(path: Path | None) -> None:
    if path:
        _add(Source(plain_name(path.name), Source.from_path(path).data))


def _add(source: Source) -> None:
    _remove(source.name)
    _dropped()[source.name] = source


def _remove(name: str) -> None:
    _dropped().pop(name, None)
    _chosen_roles().pop(name, None)


def _choose_role(name: str, role: str) -> None:
    """A file that was given this role before is guessed again."""
    chosen = _chosen_roles()
    for other in [other for other in chosen if chosen[other] == role != "unused"]:
        del chosen[other]
    chosen[name] = role
