"""Faults in [output] that show only once the whole study is known."""

from ringrisk.io.result_tables import rasters_of
from ringrisk.io.study import LoadedStudy
from ringrisk.messages import Faults, suggestion


def check_output(study: LoadedStudy) -> None:
    faults, layers, keys = Faults(), rasters_of(study), study.settings.output
    place = f'{study.source}, [output], key "png_layers"'
    for name in (name for name in keys.png_layers if name not in layers):
        mend = suggestion(name, layers) if layers else "Add [flood], or remove the key."
        faults.add(place, f'the study gives no layer "{name}".', mend)
    if keys.png_layers and not keys.print_maps:
        faults.add(place, "print_maps is off.", "Remove one of the two.")
    faults.raise_any()
