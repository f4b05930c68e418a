"""What each method is called in a sentence or a report. In English that is its name in `--method`."""

from fieldgeo.language import say_as

METHOD_NAMES = {
    "translation": say_as("fit method", "translation"),
    "plane-shift": say_as("fit method", "plane-shift"),
    "plane-rigid": say_as("fit method", "plane-rigid"),
    "plane-helmert": say_as("fit method", "plane-helmert"),
    "helmert": say_as("fit method", "helmert"),
    "molodensky-badekas": say_as("fit method", "molodensky-badekas"),
    "plane-affine": say_as("fit method", "plane-affine"),
    "plane-polynomial": say_as("fit method", "plane-polynomial"),
    "regression": say_as("fit method", "regression"),
    "vertical": say_as("fit method", "vertical"),
}
