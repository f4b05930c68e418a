import csv
import io
import random
import re
import tracemalloc
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldgeo import FieldgeoError, load_system
from fieldgeo.formats.numbers import dms_text, read_angle
from fieldgeo.formats.tables.conversion import Conversion
from fieldgeo.formats.tables.point_table import PointTable, Reading
from fieldgeo.formats.tables.table_writer import write_table
from tests.support import proj
from tests.support.datums import gtx_file, published, undulation
from tests.support.memory import tracing
from tests.support.program import fieldgeo

GRID, GEO = "ci69:gk2", "wgs84:geo"
N, E = "6495726.0872", "2539914.0795"
N_ES, E_ES = "6.495.726,0872", "2.539.914,0795"


def converted(data, source=GRID, target=GRID, geoid=None, **reading):
    table = PointTable(
        io.BytesIO(data.encode() if isinstance(data, str) else data), "t.csv", Reading(**reading)
    )
    conversion, output = Conversion(table, load_system(source), load_system(target), geoid), io.BytesIO()
    write_table(output, "csv", conversion.headings, conversion.batches())
    return list(csv.DictReader(io.StringIO(output.getvalue().decode())))


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        sheet["A3"].number_format = "000"
    book.save(file)
    return file.getvalue()


SPANISH = f"Punto;Norte;Este;Cota;Descripción\r\n007;{N_ES};{E_ES};625,143;mojón de hierro\r\n"
TABLES = {
    "canonical": f"name,north,east,height,code\n007,{N},{E},625.143,mojón de hierro",
    **{
        encoding: SPANISH.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "titles": f"Mensura de Pocito, faja 2;;\n\nNorte y Este en metros\n;;;\n{SPANISH}\n;;;;\n",
    "sep line": f"sep=;\n{SPANISH}",
    "old mac": SPANISH.replace("\r\n", "\r"),
    "tabs": SPANISH.replace(";", "\t").upper().replace("MOJÓN DE HIERRO", "mojón de hierro"),
    "quoted commas": f'Pto.,"NORTE (X)","ESTE (Y)",Z [m],Cód\n"007","{N_ES}","{E_ES}","625,143", mojón de hierro ,,\n',
    "spaces": f"N°  Norte (m)  Este (m)  Cota  Desc\n007 {N} {E} 625.143 mojón de hierro\n",
    "number, north and east": f"N|Norte|Este|H|D\n007|{N}|{E}|625.143 m|mojón de hierro\n",
    "x is north": f"id,X,Y,Z,desc\n007,{N},{E},625.143,mojón de hierro\n",
    "x is east": f"id,X,Y,Z,desc\n007,{E},{N},625.143,mojón de hierro\n",
    "english thousands": 'Point,Northing,Easting,Elevation,Description\n007,"6,495,726.0872","2,539,914.0795",625.143,mojón de hierro',
    "units, comments": f"# name,north,east,height,code\n,(m),(m),(m),\n# día 1\n007,{N},{E},625.143,mojón de hierro\n",
    "xlsx": workbook(
        [["Notas"]],
        [
            ["Mojones"],
            ["Punto", "Norte", "Este", "Cota", "Código"],
            [7, float(N), E_ES, 625.143, "mojón de hierro"],
        ],
    ),
}
HEADLESS = {
    "PNEZD": f"007,{N},{E},625.143,mojón de hierro\n",
    "penzd": f"Lote 12\n007 {E} {N} 625.143 mojón de hierro\n",
    "punto,este,norte,cota,código": f"a;b;c;d;e\n007;{E_ES};{N_ES};625,143;mojón de hierro\n",
}
EXPECTED = {
    "name": "007",
    "north": N,
    "east": E,
    "height": "625.1430",
    "code": "mojón de hierro",
    "system": GRID,
    "warnings": "",
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_as_people_save_them(form):
    assert converted(TABLES[form]) == [EXPECTED]


@pytest.mark.parametrize("columns", HEADLESS)
def test_tables_without_a_usable_header(columns):
    assert converted(HEADLESS[columns], columns=columns) == [EXPECTED]


@pytest.mark.parametrize(
    "table",
    [
        "lat;lon;h\n-31,68;−68,58;650",
        "Latitud;Longitud;Altura elipsoidal\n31°40'48,0\"S;68°34'48,0\"O;650",
        "lat lon h\n31 40 48 S 68 34 48 W 650",
        "lat lon h\n-31° 40' 48\" 68º 34’ 48'' O 650",
        "lat,lon,h\nS31 40.8,W 68:34:48,650",
        "Latitud Sur,Longitud Oeste,h\n31.68,68.58,650",
        "lat,lon,h\n-3.168000000e+01,-6.858000000e+01,6.500e+02",
        "X,Y,h\n-68.58,-31.68,650",
    ],
)
def test_angles_as_people_write_them(table):
    (row,) = converted(table, GEO)
    assert (row["north"], row["east"], row["ellipsoidal_height"]) == (N, E, "625.1430")


@given(st.floats(-180, 180))
def test_written_angles_read_back(degrees):
    assert read_angle(dms_text(degrees, "lon"), "lon") == pytest.approx(degrees, abs=2e-10)


@pytest.mark.parametrize(
    "table, source, words",
    [
        (
            f"name,north,east\nA,{N},{E}\n\nB,{E},{N}",
            GRID,
            r"row 4: .*north and east look swapped \(use --columns name,east,north\)",
        ),
        (f"north,east\n{E},{N}", "ci69:gk", "look swapped"),
        ("lat,lon\n-68.58,-31.68", GEO, "lat and lon look swapped"),
        ("lat,lon\n68°34'48\"W,31°40'48\"S", GEO, "look swapped"),
        ("lat,lon\n31.68,68.58", GEO, "must be negative"),
        ("lat,lon\n31 75 48 S,68 34 48 W", GEO, "60 or more"),
        (f"north,east\n{N},539914.08", GRID, "lacks its leading faja digit"),
        (f"north,east\n{N},3405658.8", GRID, "east is in faja 3"),
        (f"north,east\n{N},9405658.8", GRID, "outside the grid"),
        (
            "X,Y\n947588.28,405392.42",
            "la-canoa:utm20n",
            "both orders .* use --columns north,east or east,north",
        ),
        ("x,y,z\n2905193.6,-4361352.6,-3623733.7", GEO, "look geocentric"),
        ("lat,lon\n-31.68,-68.58", GRID, "it has lat, lon, but ci69:gk2 has north and east"),
        (f"name,north,east\nA,{N},", GRID, "row 2: east is empty"),
        (f"name,north,east\nA,{N},nan", GRID, "row 2: east is empty"),
        (f"name,north,east\nA,{N},25399l4.0", GRID, "'25399l4.0' is not a number"),
        (f"name,north,east\nA,6.4957E+06,{E}", GRID, "lost its digits"),
        ("name,north,east\nA,6495726,08,2539914,07", GRID, "decimal comma outside quotes"),
        (f"north;east;cota\n{N};{E};625,143", GRID, "decimal mark or a thousands mark"),
        (f"north;east;cota\n{N_ES};{E_ES};625.143", GRID, "625143 is not a height"),
        (f'name,north,east\n"A,{N},{E}\nB,{N},{E}', GRID, "row 2: a quotation mark"),
        (f"north,east,Elev (ft)\n{N},{E},1", GRID, "in feet"),
        (f"norte,este,north\n{N},{E},1", GRID, "both look like north"),
        (f"north,east,system\n{N},{E},posgar07:gk2", GRID, "system column says posgar07:gk2"),
        (f"1,{N},{E}", GRID, "give --columns"),
        ("name,north,east\n", GRID, "no points"),
        ("", GRID, "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", GRID, "save it as CSV or XLSX"),
        (b"PK\3\4 and no more", GRID, "cut short"),
        ("north,east\n" + "9" * 200_000, GRID, "row 2: longer than the limit"),
        (workbook(*[[["north", "east"], [1, 2]]] * 2), GRID, "choose with --sheet"),
    ],
    ids=lambda value: None if len(value) < 80 else "long",
)
def test_a_bad_table_names_its_fault(table, source, words):
    with pytest.raises(FieldgeoError, match=words):
        converted(table, source)


def test_a_damaged_first_point_is_not_taken_for_a_title():
    with pytest.raises(FieldgeoError, match="row 1: east"):
        converted(f"1,{N},x{E}\n2,{N},{E}", columns="PNE")


def test_thousands_dots_in_a_height_follow_the_rest_of_the_table():
    assert converted(f"norte;este;cota\n{N_ES};{E_ES};1.234")[0]["height"] == "1234.0000"
    assert converted(f"norte;este;cota\n{N};{E};1.234")[0]["height"] == "1.2340"


def test_a_workbook_that_unpacks_too_large_is_refused():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a", "w") as member,
    ):
        for _ in range(201):
            member.write(bytes(10**6))
    with pytest.raises(FieldgeoError, match="limit of 200 MB"):
        converted(file.getvalue())


def test_damage_anywhere_gives_a_result_or_a_message():
    chance, outcomes = random.Random(5), set()
    for _ in range(600):
        data = TABLES[chance.choice(list(TABLES))]
        data = bytearray(data.encode() if isinstance(data, str) else data)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.randrange(3)] = chance.choice(
                [b"", b",", b'"', b"\n", b" ", b"-", b"e", chance.randbytes(1)]
            )
        try:
            outcomes.add(bool(converted(bytes(data), target=GEO)))
        except FieldgeoError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_heights_pass_or_are_levelled_and_unknown_ones_stay_empty(tmp_path):
    table = "lat,lon,ellipsoidal_height,height\n-31.68,-68.58,650,600\n-31.68,-68.58,,\n-34,-68.58,650,\n"
    plain = converted(table, GEO)
    assert [(row["height"], row["ellipsoidal_height"]) for row in plain[:2]] == [
        ("600.0000", "625.1430"),
        ("", ""),
    ]
    levelled = converted(table, GEO, geoid=gtx_file(tmp_path))
    assert float(levelled[0]["height"]) == pytest.approx(650 - undulation(-31.68, -68.58), abs=1e-4)
    assert [(row["height_source"], row["warnings"]) for row in levelled] == [
        ("geoid:geoid.gtx", ""),
        ("", ""),
        ("", "outside-geoid"),
    ]
    with pytest.raises(FieldgeoError, match=r"row 3: .*need an ellipsoidal height"):
        converted(table, GEO, "wgs84:xyz")


def test_a_geoid_neither_loses_a_cota_nor_takes_the_credit_for_it(tmp_path):
    table = "lat,lon,cota,h,warnings\n-31.68,-68.58,620.123,650,outside-geoid\n-31.68,-68.58,648,,\n-35,-68.58,700,,\n"
    rows = converted(table, GEO, geoid=gtx_file(tmp_path))
    assert [(row["height"], row["height_source"], row["source_cota"], row["warnings"]) for row in rows] == [
        (f"{650 - undulation(-31.68, -68.58):.4f}", "geoid:geoid.gtx", "620.123", ""),
        ("648.0000", "table", "648", ""),
        ("700.0000", "table", "700", ""),
    ]


def test_each_row_names_its_zone_and_its_warnings_and_comes_back():
    table = b"name,lat,lon,h\nA,-31.68,-68.58,650\nB,-34.6,-58.4,20\nC,-20,-64,900\n"
    done = fieldgeo("convert", "-", "--from", GEO, "--to", "ci69", input=table)
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [(row["system"], row["warnings"]) for row in rows] == [
        (GRID, ""),
        ("ci69:gk6", ""),
        ("ci69:gk4", "outside-datum-area"),
    ]
    assert float(rows[1]["east"]) == pytest.approx(proj.ci69(6)(-34.6, -58.4, 20)[1], abs=1e-4)
    assert "outside-datum-area in 1 of 3" in done.stderr
    in_utm = fieldgeo("convert", "-", "--to", "wgs84:utm", input=done.stdout.encode()).stdout
    back = fieldgeo("convert", "-", "--to", GEO, "--angles", "dms", input=in_utm.encode()).stdout
    assert re.search(r"B,\"34°3(6'00\.0000|5'59\.9999)\d\d\"\"S", back)


def test_montevideo_lands_on_its_published_grid():
    done = fieldgeo("convert", "tests/data/montevideo-sirgas.csv", "--from", "sirgas:xyz", "--to", "cdm")
    known = published("montevideo-cdm-grid")
    for row in csv.DictReader(io.StringIO(done.stdout)):
        assert [float(row["north"]), float(row["east"])] == pytest.approx(
            known.pop(row["name"])[:2], abs=0.16
        )
    assert not known


@pytest.mark.parametrize("output, form", [("out.csv", "csv"), ("out.csv", "excel-es"), ("out.xlsx", "xlsx")])
def test_text_never_becomes_a_formula_and_reads_back_as_typed(tmp_path, output, form):
    names = ["007", "=1+1", "+A1", "-2+3", "@SUM(A1)", "#12", "O'Higgins", "-5", 'a "b", c']
    text = io.StringIO()
    csv.writer(text).writerows(
        [["name", "north", "east", "=note"], *([name, N, E, f" {name}"] for name in names)]
    )
    fieldgeo(
        "convert",
        "-",
        "--from",
        GRID,
        "--to",
        GEO,
        "-o",
        tmp_path / output,
        "--format",
        form,
        input=text.getvalue().encode(),
    )
    if form == "xlsx":
        cells = [cell for row in openpyxl.load_workbook(tmp_path / output).active for cell in row]
        assert {cell.data_type for cell in cells if cell.value is not None} == {"s", "n"}
    else:
        assert not re.search(r'(?m)(^|[,;])"? *(=|@|\+A|-2\+)', (tmp_path / output).read_text())
    back = PointTable(io.BytesIO((tmp_path / output).read_bytes()), output, Reading())
    assert back.labels(back.first, "name") == names
    assert back.numbers(back.first, back.roles["lat"], "lat") == pytest.approx(
        [-31.68] * len(names), abs=1e-7
    )


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx", "-"])
def test_a_bad_row_leaves_no_output_half_written(tmp_path, output):
    (tmp_path / "out.csv").write_text("kept")
    table = "north,east\n" + f"{N},{E}\n" * 2500 + f"{N},?\n"
    done = fieldgeo(
        "convert",
        "-",
        "--from",
        GRID,
        "--to",
        GEO,
        "-o",
        output,
        input=table.encode(),
        status=1,
        cwd=tmp_path,
    )
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert "row 2502" in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.csv": "kept"}


def test_ten_times_the_rows_needs_no_more_memory():
    def peak(rows):
        file = io.BytesIO(("name,north,east\n" + f"P,{N},{E}\n" * rows).encode())
        with tracing():
            conversion = Conversion(PointTable(file, "t", Reading()), load_system(GRID), load_system(GEO))
            assert sum(len(batch[0]) for batch in conversion.batches()) == rows
            return tracemalloc.get_traced_memory()[1]

    assert peak(80_000) < 1.25 * peak(8_000)
