"""The instances of a job, generated or read, each with the digest that identifies it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hffsbench.errors import InputError
from hffsbench.factors import FACTORS
from hffsbench.instances.generator import REPLICATIONS, cells
from hffsbench.instances.sources import Recipe, Source, build, to_bytes
from hffsbench.planner.options import ReadOptions
from hffsbench.problem.instance import digest
from hffsbench.runner.job import Generate, Job
from hffsbench.store.records import Member, storable
from hffsbench.system.notes import counted, note

_MOST_GENERATED = 10_000_000


@dataclass(frozen=True)
class JobInstances:
    members: list[Member]
    sources: list[Source]  # by member


def instances_of(job: Job) -> JobInstances:
    if job.generate:
        sources = list[Source](recipes(job.generate, job.seed))
    else:
        from hffsbench.inputs.reading import read_many

        sources = list(read_many(list(map(Path, job.instances)), ReadOptions.of(**job.read)))
    members = list(_members(sources))
    return JobInstances(
        _with_reference(members, Path(job.reference)) if job.reference else members, sources
    )


def recipes(generate: Generate, seed: int) -> list[Recipe]:
    levels = generate.model_dump(include=set(FACTORS), exclude_none=True)
    design, reps = cells(generate.suite, **levels), generate.reps or REPLICATIONS[generate.suite]
    if len(design) * reps > _MOST_GENERATED:
        raise InputError(
            f"{len(design) * reps:,} instances are more than the {_MOST_GENERATED:,} "
            "that one job may have. Lower reps."
        )
    return [
        Recipe(cell, seed, replication) for cell in design for replication in range(1, reps + 1)
    ]


def _members(sources: list[Source]) -> Iterator[Member]:
    shared: dict[tuple[float, ...], dict[str, float]] = {}
    for source, instance in zip(sources, build(sources), strict=True):
        levels = source.cell[1:] if isinstance(source, Recipe) else (instance.jobs, instance.stages)
        if levels not in shared:
            shared[levels] = dict(zip(FACTORS, levels, strict=False))
        scale = instance.time_scale * instance.weight_scale
        yield Member(
            storable(instance.name), digest(instance), to_bytes(source), shared[levels], scale
        )


def _with_reference(members: list[Member], path: Path) -> list[Member]:
    from hffsbench.inputs.results_files import read_reference

    reference = read_reference(path)

    def known(member: Member) -> Member:
        value = reference.get(member.name) or reference.get(member.name.rpartition("/")[2])
        return member._replace(best_known=value[0], proven_optimal=value[1]) if value else member

    members = list(map(known, members))
    without = [member.name for member in members if member.best_known is None]
    if len(without) == len(members):
        raise InputError(
            f'{path} names none of the instances, such as "{without[0]}". '
            "An instance is named by its file's name, without the extension."
        )
    if without:
        note(
            f'{path} has no value for {counted(len(without), "instance")}, such as "{without[0]}".'
        )
    return members
