"""Mending through the running service, as the phone and the command line do it."""

import io
import json
import random

import pytest
from PIL import Image

from fieldgeo.survey.jobs import Jobs
from hil.still_box import StillBox, succeeds


def test_a_point_is_mended_and_photographed_from_the_page(launch, pseudo_line, bench, home):
    def uploaded(content):
        return json.loads(box.request("POST", "/upload?name=a.jpg", content).data)["batch"]

    succeeds("job", "new", "a", "--system", "ci69:gk2")
    box = StillBox(launch, pseudo_line, bench, home).start().pair()
    box.api("store", name="wrong")
    succeeds("setup", "--antenna-height", "1.8")
    right = box.api("store", name="right")
    box.api("stake", aim={"names": ["wrong"]})

    done = box.api("edit", names=["wrong"], name="mended", antenna_height=1.8)

    mended = Jobs(home).open("a").measurement("mended")
    assert done["raised_m"] == pytest.approx(-1.8)
    expected = right["north"], right["east"], right["height"]
    assert (mended.north, mended.east, mended.height) == pytest.approx(expected, abs=1e-7, rel=0)
    way = box.next_position()["stakeout"]
    assert way["target"] == "stored:mended" and way["cut"] == pytest.approx(0, abs=1e-3)
    (logged,) = box.api("history", point="mended")["changes"]
    assert (
        logged["id"] == done["change"]
        and logged["time"] >= right["time"]
        and logged["time"].endswith(".000Z")
    )

    assert "not a whole" in box.by_page("photo-add", {"point": "mended", "batch": uploaded(b"text")})
    # As detailed as foliage, so that it is too large for the worker's pipe.
    grain = Image.frombytes("L", (1600, 1200), random.Random(1).randbytes(1600 * 1200))
    grain.resize((3200, 2400), Image.Resampling.NEAREST).save(picture := io.BytesIO(), "JPEG", quality=90)
    added = box.api("photo-add", point="mended", batch=uploaded(picture.getvalue()))
    kept = box.request("GET", f"/photo/{added['id']}").data
    assert Image.open(io.BytesIO(kept)).size == (1600, 1200) and len(kept) > 760_000
    assert not list(home.glob("downloads/*"))
    deleted = box.api("photo-delete", id=added["id"])
    assert box.request("GET", f"/photo/{added['id']}").status == 404
    box.api("undo", change=deleted["change"])
    assert box.request("GET", f"/photo/{added['id']}").status == 200

    succeeds("job", "undo", "--change", done["change"])
    assert box.next_position()["stakeout"]["target"] == "stored:wrong"
