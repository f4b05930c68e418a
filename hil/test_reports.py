"""Every report, as Chromium prints it and as a small phone shows it."""

import re

from hil.phone import look
from tests.support.program import fieldgeo, peer
from tests.support.report_text import CODE
from tests.support.staked_lot import EAST, NORTH, measured, staked_lot

JOB = "Lote (7), Ñandú"
CLIENT = '"</style><b>' + "W" * 50
WORDS = {
    "es": ("Hoja {} de {}", "Firma y sello", "Matrícula: 1234", "21/12/2026"),
    "en": ("Sheet {} of {}", "Signature and seal", "Licence: 1234", "2026-12-21"),
}
OVERLAPS = """() => [...document.querySelectorAll(".sketch > svg")].flatMap(sketch => {
  const frame = sketch.getBoundingClientRect();
  const labels = [...sketch.querySelectorAll("text")].map(one => [one.textContent, one.getBoundingClientRect()]);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const isCut = box => box.left < frame.left || box.right > frame.right || box.height < 10;
  return labels.filter(([, box], at) => isCut(box) || labels.slice(0, at).some(([, other]) => meet(box, other)));
})"""
CUT_OFF = """() => [...document.querySelectorAll("td, th, dd, p, img")]
  .filter(one => one.getBoundingClientRect().right > 360 || one.scrollWidth > one.clientWidth + 1)
  .map(one => one.textContent)"""


def test_reports_print_with_numbered_sheets_and_fit_a_phone(phone, home, tmp_path):
    job = staked_lot(home, tmp_path)
    job.store(*(measured(f"Árbol {at}", NORTH + 44 + at % 5, EAST + 20 + at // 5) for at in range(25)))
    job.store(measured("W" * 60, NORTH + 10, EAST + 30, code="M" * 60))
    fieldgeo("job", "details", "--surveyor", "Agrimensor A", "--licence", "1234", "--client", CLIENT)
    fit = (
        "fit",
        "job:finca",
        "job:finca",
        "--method",
        "helmert",
        "--vertical",
        "constant",
        "--exclude",
        "PF 12",
    )
    fieldgeo(*fit, "--save", "zonda")
    fieldgeo("job", "copy", JOB, "--system", "zonda")
    file, printed = tmp_path / "report.html", tmp_path / "report.pdf"
    commands = {
        "staked": ("job", "export", file),
        "monograph": ("job", "export", file, "--format", "monograph", "--point", "M1", "--point", "Lote 7/3"),
        "fit": (*fit, "--report", file),
    }
    for language, (numbering, signature, licence, day) in WORDS.items():
        for kind, command in commands.items():
            fieldgeo(*command, "--lang", language)
            phone.set_content(file.read_text())
            look(phone, f"report-{kind}")
            assert (phone.evaluate(OVERLAPS), phone.evaluate(CUT_OFF)) == ([], []), kind
            assert CLIENT in phone.locator("dd").all_inner_texts()
            assert "[shift]" in phone.locator("body > details:last-child:not([open])").text_content()

            phone.pdf(path=printed, prefer_css_page_size=True)
            assert "(A4)" in peer("pdfinfo", printed)
            sheets = peer("pdftotext", "-layout", printed, "-").split("\f")[:-1]
            for number, sheet in enumerate(sheets, 1):
                assert numbering.format(number, len(sheets)) in sheet
                assert kind == "fit" or (JOB in sheet and (number > 1 or day in sheet))
            assert not CODE.findall("".join(sheets))
            signed = [
                number
                for number, sheet in enumerate(sheets, 1)
                if re.search(f"(?s){signature}.*{licence}", sheet)
            ]
            assert signed == ([1, 2] if kind == "monograph" else [len(sheets)]), kind


def test_the_signature_is_never_alone_on_a_sheet(phone, home, tmp_path):
    staked_lot(home, tmp_path)
    phone.set_content(fieldgeo("job", "export", "-", "--format", "html").stdout)
    for room_mm in range(0, 261, 20):  # so the report ends at every height of its last sheet
        phone.locator("h2").last.evaluate(f"node => node.style.paddingTop = '{room_mm}mm'")
        phone.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
        last = peer("pdftotext", "-layout", tmp_path / "report.pdf", "-").split("\f")[-2]
        assert ("Signature and seal" in last, "Central meridian" in last) == (True, True), room_mm
