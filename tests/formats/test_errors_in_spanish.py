import io

import pytest

from fieldgeo import FieldgeoError, load_system
from fieldgeo.formats.tables import headers
from fieldgeo.formats.tables.conversion import Conversion
from fieldgeo.formats.tables.point_table import PointTable, Reading
from fieldgeo.formats.tables.table_writer import write_table
from fieldgeo.language import speaking

N, E = "6495726.0872", "2539914.0795"


def converted(text, form="csv", **reading):
    table, system = (
        PointTable(io.BytesIO(text.encode()), "t.csv", Reading(**reading)),
        load_system("ci69:gk2"),
    )
    conversion, output = Conversion(table, system, system), io.BytesIO()
    write_table(output, form, conversion.headings, conversion.batches())
    return output.getvalue()


@pytest.mark.parametrize(
    "text, columns, spanish",
    [
        (f"norte,este\n{N},abc", None, "t.csv, fila 2: columna este: 'abc' no es un número"),
        (f"norte,este\n{E},{N}", None, "las columnas norte y este parecen invertidas"),
        (f"norte,este\n{N},539914.08", None, "este 539914,08 no cae en ci69:gk2; al este le falta"),
        (f"norte,northing,este\n{N},{N},{E}", None, "'norte' y 'northing' parecen ser la misma"),
        ("x,y\n1,2", None, "X e Y no dicen cuál es norte"),
        (f"1,{N},{E}", None, "encabezado"),
        (f"1,{N},{E}", "nombre,norte,norte", "tiene norte dos veces"),
        ("a,b,c", "PNE", "ninguna fila tiene números"),
    ],
)
@pytest.mark.parametrize("is_on_page", [False, True])
def test_an_error_follows_its_reader_and_names_no_flag_on_the_phone(text, columns, spanish, is_on_page):
    with pytest.raises(FieldgeoError) as caught:
        converted(text, columns=columns)
    with speaking("es", is_on_page):
        said = str(caught.value)
    assert spanish in said
    assert not (is_on_page and "--" in said)


@pytest.mark.parametrize("role", [*headers.FIGURES, "name", "code", "system"])
def test_a_column_is_called_by_a_word_that_can_be_typed_back(role):
    with speaking("es"):
        assert headers.meaning_of(str(headers.role_word(role)))[0] == role


@pytest.mark.parametrize("form", ["csv", "excel-es"])
def test_a_written_table_is_the_same_in_any_language(form):
    text = f"name,north,east,height\nM1,{N},{E},625.143"
    with speaking("es"):
        in_spanish = converted(text, form)
    assert in_spanish == converted(text, form)
