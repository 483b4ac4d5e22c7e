import json

import pytest
from matplotlib.image import imread

from scripts.figures import FIGURES, main
from tests.support.reference import PROFILES
from tests.support.sizes import long


@pytest.mark.slow
@pytest.mark.parametrize("name", ["samples", *map(long, ["zero", "erlang", "long-tail-fast-chain"])])
def test_the_figures_are_drawn_from_any_profile(tmp_path, name):
    (tmp_path / "profile.json").write_text(json.dumps(PROFILES[name]))
    main(["--profile", str(tmp_path / "profile.json"), "--output", str(tmp_path)])
    for figure in FIGURES:
        pixels = imread(tmp_path / f"{figure}.png")
        assert (pixels[..., 2] - pixels[..., 0] > 0.3).sum() > 200  # The first curve is blue.
