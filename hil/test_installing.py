import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_wheel_holds_everything_that_the_demo_needs_and_speaks_spanish(tmp_path, monkeypatch):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    # The working folder comes first on the module path, ahead of the checkout.
    code = "import fieldgeo.cli as cli; print(cli.__file__); cli.main()"
    demo = ["demo", "--seconds", "2", "--listen", "127.0.0.1:0", "--display", "png:screen.png"]
    options = ["--display-option", "size=128x64"]
    monkeypatch.setenv("LC_ALL", "es_UY.UTF-8@never")  # no machine has generated it
    done = subprocess.run(
        [sys.executable, "-c", code, *demo, *options],
        cwd=tmp_path,
        check=True,
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith(str(tmp_path))
    assert "posiciones en ci69:gk2" in done.stderr
    assert (tmp_path / "screen.png").exists()
