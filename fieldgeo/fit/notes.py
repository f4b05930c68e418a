"""What a fit has to say, in English and then Spanish."""

from fieldgeo.fit.model import Note
from fieldgeo.language import LANGUAGES

NOTES = {
    "cota-as-ellipsoidal": (
        "The marks' levelled heights were taken as heights above the old datum's ellipsoid.",
        "Las cotas de los mojones se tomaron como alturas sobre el elipsoide del datum antiguo.",
    ),
    "horizontal-only": (
        "For lack of heights the fit is horizontal only: it assumes that the old ellipsoid lies at sea level,"
        " or on WGS84's, and is not tilted. Do not use its ellipsoidal heights.",
        "Por falta de alturas el ajuste es solo horizontal: supone el elipsoide antiguo al nivel del mar,"
        " o sobre el de WGS84, y sin inclinación. No use sus alturas elipsoidales.",
    ),
    "horizontal-wide": (
        "For lack of heights the fit is horizontal only; the vertical shift comes from the Earth's curve, weakly.",
        "Por falta de alturas el ajuste es solo horizontal; la traslación vertical sale, débilmente, de la curvatura.",
    ),
    "no-heights": (
        "For lack of heights the fit is horizontal only.",
        "Por falta de alturas el ajuste es solo horizontal.",
    ),
    "some-heights": (
        "Only {count} points have both heights; the others count horizontally.",
        "Solo {count} puntos tienen ambas alturas; los demás cuentan en planimetría.",
    ),
    "receivers-geoid": (
        "The measurements have no ellipsoidal height, so the vertical correction holds only with that receiver.",
        "Las mediciones no tienen altura elipsoidal: la corrección vertical vale solo con ese receptor.",
    ),
    "unchecked": (
        "Nothing was checked: with no redundancy any points fit, wrong ones too. Occupy another mark.",
        "No se controló nada: sin redundancia cualquier punto ajusta, aun uno erróneo. Mida otro mojón.",
    ),
    "barely-checked": (
        "There is little redundancy, so a blunder could hide. Occupy another mark.",
        "Hay poca redundancia y un error grosero podría pasar inadvertido. Mida otro mojón.",
    ),
    "clouded": (
        "A suspect point clouds the comparison of methods: check it, or exclude it, and compare again.",
        "Un punto sospechoso enturbia la comparación de métodos: revíselo o exclúyalo, y compare de nuevo.",
    ),
    "slender": (
        "The points are nearly on a line, so the fit is weak away from it.",
        "Los puntos están casi alineados: el ajuste es débil lejos de esa línea.",
    ),
    "on-base": (
        "The plane correction applies after the shift of {base}.",
        "La corrección plana se aplica después de la transformación {base}.",
    ),
    "on-translation": (
        "The plane correction applies after a translation fitted to the same points.",
        "La corrección plana se aplica después de una traslación ajustada con los mismos puntos.",
    ),
    "weighted": (
        "Points are weighted by the tables' sigma or weight column; σ₀ is that of a point of average weight.",
        "Los puntos se ponderan con la columna sigma o peso; σ₀ corresponde a un punto de peso medio.",
    ),
    "vertical-offer": (
        "Cotas are left as the receiver gives them. To tie them to the marks too, add --vertical {surface}.",
        "Las cotas quedan como las da el receptor. Para vincularlas a los mojones, agregue --vertical {surface}.",
    ),
}


def note_text(note: Note, language: str) -> str:
    return NOTES[note[0]][LANGUAGES.index(language)].format(**note[1])
