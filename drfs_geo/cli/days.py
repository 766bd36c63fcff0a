"""The commands for one day's routing problem: `solve` and `check`."""

import gc
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drfs_geo.cli.options import Preset, check_writable
from drfs_geo.cli.terminal import Status, printable, progress, say
from drfs_geo.errors import InputError
from drfs_geo.text import format_gap

if TYPE_CHECKING:
    from drfs_geo.routing.model import Plan

_MOST_LISTED = 20

InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="An instance, as JSON or in Cordeau's format.")]


class Method(StrEnum):
    """Which solver to run."""

    anneal = "anneal"
    exact = "exact"
    milp = "milp"


def solve(
    instance: InstanceFile,
    out: Annotated[Path, typer.Option(metavar="PLAN", help="Where to save the plan, as JSON.")],
    method: Annotated[
        Method, typer.Option(help="Annealing, the exact fragment method, or the paper's MILP.")
    ] = Method.anneal,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="Time for the search alone.")] = None,
    iterations: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=2**62,
            help="Annealing iterations; the result is then repeatable.",
            show_default=False,
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Seeds the search.")] = 0,
    preset: Annotated[Preset, typer.Option(help="'paper' runs the annealing as published.")] = Preset.default,
    start: Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan to start from.")] = None,
    mps: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the paper's MILP for other solvers.")
    ] = None,
) -> None:
    """Route one day's requests, on one core.

    Ctrl-C stops the search and saves the best plan so far.
    """
    from drfs_geo.routing.formats import read_instance, read_plan, write_plan
    from drfs_geo.routing.published import refuse_later_rules

    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--seconds: {seconds:g} cannot be used. Give a time above 0.")
    problem = read_instance(instance)
    refuse_later_rules(problem, method="milp" if mps else method.value, preset=preset.value, source=str(instance))
    first = read_plan(start) if start else None
    _check_outputs(instance, {"--out": out, "--mps": mps})

    with _loading_for_good():
        from drfs_geo.routing import solver

        solver.prepare(say, method=method.value, preset=preset.value)
    if mps:
        from drfs_geo.routing.milp import write_mps

        write_mps(problem, mps)
    with progress() as meter:
        plan = solver.solve(
            problem,
            method=method.value,
            seconds=seconds,
            iterations=iterations,
            seed=seed,
            start=first,
            preset=preset.value,
            on_progress=lambda share: meter.work("Searching", share),
            announce=say,
        )
    write_plan(plan, out)
    _print_plan(plan, len(problem.requests))
    if plan.run.get("interrupted"):
        say(f"Interrupted. The best plan so far is in {out}.")
        raise typer.Exit(Status.INTERRUPTED)
    if plan.unserved:
        say(f"No plan was found that serves every request. The best partial one is in {out}.", style="red")
        raise typer.Exit(Status.NO_PLAN)


def check(
    instance: InstanceFile, plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, as JSON.")]
) -> None:
    """Check a plan against every rule of its instance."""
    from drfs_geo.routing import checker
    from drfs_geo.routing.formats import read_instance, read_plan

    problem = read_instance(instance)
    verdict = checker.check(problem, read_plan(plan))
    if not verdict.ok:
        print(printable("\n".join(verdict.faults)))
        print(f"The plan fails the check. Faults: {len(verdict.faults)}.")
        raise typer.Exit(Status.NO_PLAN)
    print("The plan keeps every rule.")
    _print_totals(verdict.cost, verdict.co2_kg, verdict.fleet, verdict.unserved, verdict.by_taxi, len(problem.requests))


@contextmanager
def _loading_for_good() -> Iterator[None]:
    """Spare the garbage collector from scanning numba's objects over and over, which is a third of the start-up."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*usual)


def _check_outputs(instance: Path, outputs: Mapping[str, Path | None]) -> None:
    taken = {instance.resolve(): "the instance"}
    for option, file in outputs.items():
        if file is None:
            continue
        if file.resolve() in taken:
            raise InputError(f"{option}: {file} would replace {taken[file.resolve()]}. Choose another name.")
        taken[file.resolve()] = f"the file of {option}"
        check_writable(file, option)


def _print_totals(
    cost: float, co2_kg: float, fleet: Mapping[str, int], unserved: int, by_taxi: int, requests: int
) -> None:
    print(f"Cost      {cost:.2f}")
    print(f"CO2       {co2_kg:.2f} kg")
    print(printable(f"Vehicles  {', '.join(f'{count} {name}' for name, count in fleet.items()) or 'none'}"))
    print(f"Served    {requests - unserved} of {requests} requests")
    if by_taxi:
        print(f"By taxi   {by_taxi} of those")


def _print_plan(plan: "Plan", requests: int) -> None:
    _print_totals(plan.cost, plan.co2_kg, plan.fleet, len(plan.unserved), len(plan.by_taxi), requests)
    if plan.gap is not None:
        # Rounded up, so that the claim stays true.
        proof = "optimal" if plan.is_optimal else f"no plan is more than {format_gap(plan.gap, 2)} cheaper"
        print(f"Bound     {plan.lower_bound:.2f} ({proof})")
    for request in plan.unserved[:_MOST_LISTED]:
        print(printable(f"Unserved  {request}: {plan.unserved_reasons.get(request, '')}"))
    if len(plan.unserved) > _MOST_LISTED:
        print(f"Unserved  {len(plan.unserved) - _MOST_LISTED} more, whose reasons are in the plan's file")
