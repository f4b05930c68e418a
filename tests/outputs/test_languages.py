"""What a person reads follows their language. What a program reads never does."""

import json

import pytest

from fieldgeo import FieldgeoError, load_system
from fieldgeo.language import speaking
from fieldgeo.outputs.csv_rows import csv_row
from fieldgeo.outputs.json_lines import json_line
from fieldgeo.outputs.nmea_sentences import SENTENCES, NmeaWriter
from fieldgeo.receiver.nmea_output import sentence
from fieldgeo.receiver.ntrip.caster import parse_caster
from fieldgeo.service.locator import Locator
from fieldgeo.service.pipeline import Pipeline
from tests.support.nmea import gga, gst

SYSTEM = load_system("ci69")


def first_message(data):
    pipeline = Pipeline(Locator(SYSTEM))
    return (pipeline.feed(data) + pipeline.finish())[0]


def test_a_position_is_written_alike_in_every_language():
    def written():
        position = first_message(gga() + gst())
        return json_line(position), csv_row(position, SYSTEM), NmeaWriter(SENTENCES, "mdy").epoch(position)

    english = written()
    with speaking("es"):
        assert written() == english


def test_a_refusal_is_english_on_the_socket_and_follows_the_reader_elsewhere():
    with speaking("es"):
        status = first_message(sentence("GPDTM,999,,0.0,N,0.0,E,0.0,W84") + gga())
        assert json.loads(json_line(status))["reason"].startswith("the receiver reports datum 999")
        assert str(status.reason).endswith("ejecute: fieldgeo receiver restore")
    with speaking("es", is_on_page=True):
        assert str(status.reason).endswith("vuélvalo a WGS84 en Datum")


def test_the_phone_is_told_of_its_own_fields():
    with pytest.raises(FieldgeoError, match="ntrip://USER") as raised:
        parse_caster("ftp://caster")
    with speaking("es", is_on_page=True):
        assert str(raised.value) == "escriba el caster como servidor:puerto"
