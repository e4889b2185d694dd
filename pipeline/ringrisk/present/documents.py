"""The files of a run that are for people: pages, prints, styles and the workbook."""

import threading

from ringrisk.io.result_tables import rasters_of
from ringrisk.io.study import LoadedStudy
from ringrisk.io.written_workbook import workbook
from ringrisk.present.fit_chart import fit_chart
from ringrisk.present.map import ring_map
from ringrisk.present.print_maps import picture_names, print_maps
from ringrisk.present.qgis_styles import raster_style, reach_style
from ringrisk.present.report import report
from ringrisk.present.view import View
from ringrisk.study.schema import Output

MAP, REPORT, WORKBOOK, _FITS = "map.html", "report.html", "results.xlsx", "frequency_fit.png"
_REACH_STYLES = {"reaches.qml": "probability"}
_REACH_STYLES |= {f"reaches_by_{key}.qml": key for key in ("risk", "mechanism", "grade", "data")}
_DRAWING = threading.Lock()  # matplotlib's settings are global


def document_names(study: LoadedStudy) -> list[str]:
    keys = study.settings.output
    names = [MAP, *_REACH_STYLES, *(f"{name}.qml" for name in rasters_of(study))]
    names += [REPORT] * keys.report + [WORKBOOK] * keys.workbook + [_FITS] * bool(study.fits)
    return names + [*picture_names(keys), "map.pdf"] * keys.print_maps


def documents(keys: Output, view: View) -> dict[str, bytes]:
    files = {MAP: ring_map(view).encode()}
    files |= {name: reach_style(view.colourings[key]) for name, key in _REACH_STYLES.items()}
    files |= {f"{name}.qml": raster_style(layer.look) for name, layer in view.layers.items()}
    files |= {WORKBOOK: workbook(view.summary, view.tables)} if keys.workbook else {}
    with _DRAWING:
        files |= {REPORT: report(view).encode()} if keys.report else {}
        files |= print_maps(view, keys) if keys.print_maps else {}
        return files | ({_FITS: fit_chart(view.fits)} if view.fits else {})
