"""The catalogue is whole, and each check of it notices the fault that it is there for."""

import re

import pytest
from babel.messages.pofile import write_po

from fieldgeo import language
from fieldgeo.page.words import page_words
from fieldgeo.receiver.fix import FixKind
from fieldgeo.service.messages import Cause, Caution
from tools import messages, page_scripts

PYTHON = """
say("east {east:.2f} is not in faja {zone}", east=east, zone=zone)
say_plural("{count} point", "{count} points", count)
say("Store")
"""
SCRIPT = """
mainButton("Store", () => ask(say("Stored {}", name)));
"""
EAST, POINTS = "east {east:.2f} is not in faja {zone}", "{count} point"
SPANISH = {
    (None, EAST): "el este {east:.2f} no cae en la faja {zone}",
    (None, POINTS): ("{count} punto", "{count} puntos"),
    (None, "Store"): "Almacenar",
    ("page", "Store"): "Guardar",
    ("page", "Stored {}"): "Guardado {}",
}


def test_everything_said_has_its_spanish():
    assert messages.problems() == []


def test_the_page_has_words_for_every_code():
    table = (messages.SOURCE / "page/static/codes.js").read_text()
    assert {*FixKind, *Cause, *Caution} <= set(re.findall(r'(?m)^  "?([\w-]+)"?: phrase', table))


def translate(spanish, *, compile=True):
    catalogue = messages.read(messages.SPANISH)
    for (context, english), words in spanish.items():
        catalogue.get(english, context).string = words
    with messages.SPANISH.open("wb") as file:
        write_po(file, catalogue)
    if compile:
        messages.update()


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A small program with a faultless catalogue, in the place of the real one."""
    source = tmp_path / "fieldgeo"
    spanish = source / messages.SPANISH.relative_to(messages.SOURCE)
    spanish.parent.mkdir(parents=True)
    spanish.write_text(messages.SPANISH.read_text().partition("\n\n")[0])  # only its header
    for name, path in (("ROOT", tmp_path), ("SOURCE", source), ("SPANISH", spanish)):
        monkeypatch.setattr(messages, name, path)
    (source / "a.py").write_text(PYTHON)
    (source / "a.js").write_text(SCRIPT)
    messages.update()
    translate(SPANISH)
    assert messages.problems() == []
    return source


@pytest.mark.parametrize(
    ("context", "english", "spanish", "fault"),
    [
        (None, EAST, "", "no Spanish"),
        (None, EAST, "el este {east:.2f} no cae en la faja", "different placeholders"),
        (None, EAST, "el este {este:.2f} no cae en la faja {zone}", "different placeholders"),
        (None, EAST, "el este {east:.1f} no cae en la faja {zone}", "different placeholders"),
        (None, EAST, "el este {east:.2f} no cae en la faja {zone", "an unmatched brace"),
        (None, POINTS, ("{count} punto", ""), "no Spanish"),
        (None, POINTS, ("{count} punto", "puntos"), "different placeholders"),
        ("page", "Store", "", "no Spanish"),
        ("page", "Stored {}", "Guardado", "different placeholders"),
        ("page", "Stored {}", "Guardado {} {}", "different placeholders"),
        ("page", "Stored {}", "Guardado {0}", "different placeholders"),
        ("page", "Stored {}", "Guardado {!r}", "different placeholders"),
    ],
)
def test_a_faulty_translation_is_found(source, context, english, spanish, fault):
    translate({(context, english): spanish})
    [problem] = messages.problems()
    assert fault in problem
    assert english in problem


def test_a_stale_compiled_catalogue_is_found(source):
    translate({("page", "Store"): "Grabar"}, compile=False)
    assert messages.problems() == ["the compiled catalogue is out of date; run: make messages"]


def test_a_message_that_is_no_longer_said_is_found(source):
    (source / "a.js").write_text('say("Store");')
    assert messages.problems() == ["no longer said: 'Stored {}'"]


@pytest.mark.parametrize(
    ("file", "line", "fault"),
    [
        ("b.py", 'say("the job is empty")', "no Spanish"),
        ("b.py", 'say_as("display", "Store")', "no Spanish"),
        ("b.py", "print(f\"{say('Empty')}:\")", "no Spanish"),
        ("b.py", f'say("{EAST}", east=east, zone=name_of(say("none")))', "no Spanish"),
        ("b.py", 'raise ValueError("the job is empty")', "not in say()"),
        ("b.py", 'print(f"there is no job {name}")', "not in say()"),
        ("b.py", "say(words)", "a message must be a plain literal"),
        ("b.py", f'say("{EAST}", east=east)', "the values differ from the placeholders"),
        ("b.js", 'textField("Antenna");', "no Spanish"),
        ("b.js", 'button("Store", store);', "not in say() or phrase()"),
        ("b.js", 'const TABS = [["map", "Map"]];', "not in say() or phrase()"),
        ("b.js", 'el("b", {}, "NO FIX");', "not in say() or phrase()"),
        ("b.js", 'textField("Store", "Unnamed");', "not in say() or phrase()"),
        ("b.js", "throw new Error(`the box answered ${status}`);", "not in say() or phrase()"),
        ("b.js", "say(`Stored ${name}`);", "not in say() or phrase()"),
        ("b.js", 'say("Stored {}");', "the values differ from the placeholders"),
        ("b.js", 'say("Store", name);', "the values differ from the placeholders"),
    ],
)
def test_words_that_would_stay_english_are_found(source, file, line, fault):
    (source / file).write_text(line + "\n")
    [problem] = messages.problems()
    assert problem.startswith(f"fieldgeo/{file}")
    assert fault in problem


def test_a_named_placeholder_on_the_page_is_found():
    assert list(page_scripts.unmarked_on_page('\nsay("Stored {name}", name);')) == [
        (2, "the page fills only {}")
    ]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ('numberField("North", null, { signed: label === "Height" })', ["North"]),
        ('mainButton(kind === "copy" ? "Copy" : "Use", use)', ["Copy", "Use"]),
        ('table(["Point", "North"], [["a", "b"]])', ["Point", "North"]),
        ('const TABS = [["map", phrase("Map")]]', ["Map"]),
        ('choiceField("Fix", [["off", say("Off")]])', ["Fix", "Off"]),
        ('`${a ? `${say("in")}` : f({ b })} "${say("out")}`', ["in", "out"]),
        ('x.match(/["`(]\\//) / 2; say("after") / 2', ["after"]),
        ("// say(\"no\")\n/* say(\"no\") */ say('a \\'b\\' //')", ["a 'b' //"]),
    ],
)
def test_the_pages_words_are_extracted(script, expected):
    assert page_scripts.page_messages(script) == expected
    assert list(page_scripts.unmarked_on_page(script)) == []


def test_the_page_gets_its_own_words_from_the_compiled_catalogue_alone(source, monkeypatch):
    messages.SPANISH.unlink()
    monkeypatch.setattr(language, "CATALOGUES", source / "locale")
    monkeypatch.setattr("fieldgeo.page.words.catalogue", language.catalogue.__wrapped__)  # past the cache
    assert page_words("es") == {"Store": "Guardar", "Stored {}": "Guardado {}"}
    assert page_words("en") == {}
