"""Run every script in this folder, and put their pictures in one folder."""

import argparse
import contextlib
import runpy
from pathlib import Path

from matplotlib import pyplot
from PIL import Image  # comes with matplotlib

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="made if need be; earlier pictures are replaced")
parser.add_argument("--small", action="store_true", help="keep 256 colours, for smaller files")
options = parser.parse_args()
folder = options.folder
try:
    folder.mkdir(parents=True, exist_ok=True)
except OSError as error:
    parser.error(f"cannot make the folder {folder}: {error.strerror}. Choose another.")

pyplot.switch_backend("agg")  # no display is needed
this = Path(__file__).resolve()
for script in sorted(set(this.parent.glob("*.py")) - {this}):
    print(f"\n{script.name}", flush=True)
    with contextlib.chdir(folder):
        runpy.run_path(str(script), run_name="__main__")
    pyplot.close("all")
    if options.small and (picture := folder / f"{script.stem}.png").exists():
        with Image.open(picture) as image:
            small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        small.save(picture, optimize=True)
print(f"\nThe pictures are in {folder}.")
