"""Redraw the paper's figures from any profile: `python -m scripts.figures --help` (docs/math/figures.md)."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import engine
from app.base.errors import ProblemError
from app.base.parsing import validate
from app.chains.profiles import AnyProfile
from app.cli.errors import CommandError
from app.cli.files import read_chain
from app.questions.parts.requests import ChainRequest
from engine.honest.cme import cme

BINS = (8, 32, 128)
BETA = 0.2
DEPTHS = range(1, 16)
SHORT_DELAY_S = 10


def by_bins(profile: AnyProfile) -> dict[str, engine.Model]:
    """Only measurements can be binned again."""
    if not hasattr(profile, "bins"):
        return {"this profile": profile.to_engine().model(method="me")}
    return {f"{n} bins": profile.model_copy(update={"bins": n}).to_engine().model(method="me") for n in BINS}


def draw_cme(axes: Axes, profile: AnyProfile) -> None:
    x = np.linspace(0, 4, 801)
    for order in 3, 11, 27, 101:
        axes.plot(x, cme(order).cdf(x / 2), label=f"order {order}")
    axes.set(title="A CME standing in for the constant 2", xlabel="x", ylabel="cdf")


def draw_mining_rate(axes: Axes, profile: AnyProfile) -> None:
    models = by_bins(profile)
    shapes = {name: engine.describe(model) for name, model in models.items()}
    end = max(shape.power_t_s[-1] for shape in shapes.values())
    for name, shape in shapes.items():
        full = models[name].honest_rate_per_s * profile.block_interval_s
        axes.plot([*shape.power_t_s, end], [*shape.power_fraction * full, full], label=name)
    axes.axhline(1, color="black", linestyle=":", label="no delay")
    axes.set(title="Honest mining rate after a block", xlabel="seconds", ylabel="α(t) × block interval")


def draw_density(axes: Axes, profile: AnyProfile) -> None:
    interval = profile.block_interval_s
    for name, model in by_bins(profile).items():
        shape = engine.describe(model)
        axes.plot(shape.density_t_s, shape.density_per_s, label=name)
    t = np.linspace(0, min(2 * shape.power_t_s[-1], 3 * interval), 200)
    axes.plot(t, np.exp(-t / interval) / interval, color="black", linestyle=":", label="no delay")
    axes.set(
        title="Density of the time Θ between blocks", xlabel="seconds", ylabel="per second", xlim=(0, t[-1])
    )


def draw_risk(axes: Axes, profile: AnyProfile) -> None:
    interval, variable = profile.block_interval_s, profile.to_engine().model()
    models = {"variable delay (this profile)": variable}
    for delay_s in sorted({SHORT_DELAY_S, variable.max_delay_s or SHORT_DELAY_S}):
        if delay_s < interval:
            models[f"fixed delay of {delay_s:g} s"] = engine.FixedProfile(
                block_interval_s=interval, delay_s=delay_s
            ).model()
    models["no delay"] = engine.ZeroProfile(block_interval_s=interval).model()
    for name, model in models.items():
        style = {"variable": "o-", "fixed": "--", "no": "k:"}[name.split()[0]]
        axes.semilogy(
            DEPTHS, [point.q for point in engine.curve(model, beta=BETA, ks=DEPTHS)], style, label=name
        )
    axes.set(title=f"Double-spend risk at β = {BETA}α", xlabel="confirmations k", ylabel="q")


FIGURES = {"cme": draw_cme, "mining-rate": draw_mining_rate, "density": draw_density, "risk": draw_risk}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m scripts.figures", description="Redraw the paper's figures."
    )
    chain = parser.add_mutually_exclusive_group()
    chain.add_argument("--preset", default="bitcoin-slow-tail", help="Default: %(default)s.")
    chain.add_argument("--profile", metavar="FILE", help="A JSON profile, as `kdeep fit` saves it.")
    parser.add_argument(
        "--output", metavar="FOLDER", type=Path, default="build/figures", help="Default: %(default)s."
    )
    arguments = parser.parse_args(argv)
    try:
        asked = (
            {"profile": read_chain(arguments.profile)["profile"]}
            if arguments.profile
            else {"preset": arguments.preset}
        )
        profile = validate(ChainRequest, asked).chain().profile
        arguments.output.mkdir(parents=True, exist_ok=True)
        for name, draw in FIGURES.items():
            figure = Figure(figsize=(5.6, 3.8), layout="constrained")
            axes = figure.subplots()
            draw(axes, profile)
            axes.grid(alpha=0.25)
            axes.legend()
            figure.savefig(arguments.output / f"{name}.png", dpi=110, metadata={"Software": None})
    except (CommandError, ProblemError, engine.EngineError, OSError) as error:
        sys.exit(str(error))
    print(f"Wrote {len(FIGURES)} figures to {arguments.output}")


if __name__ == "__main__":
    main()
