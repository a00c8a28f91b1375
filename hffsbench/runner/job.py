"""A job: which methods to run on which instances, and where. Validated as it is read."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from hffsbench.errors import InputError, suggest
from hffsbench.store.records import storable
from hffsbench.tables.text import decode, note_guess, read_bytes

_BUILT_IN = Path(__file__).parents[1] / "jobs"


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _as_text(name: object) -> object:
    return storable(name) if isinstance(name, str) else name


def _filled(text: str) -> str:
    if not text:
        raise ValueError("should not be empty")
    return text


Count = Annotated[int, Field(ge=1)]
# A length limit of pydantic's own would refuse a file name that is not valid UTF-8.
Text = Annotated[str, AfterValidator(_filled)]
OneOrMore = BeforeValidator(_listed)
Texts = Annotated[list[Text], OneOrMore]
Counts = Annotated[list[Count], OneOrMore, Field(min_length=1)]
Shares = Annotated[list[Annotated[float, Field(ge=0, le=10)]], OneOrMore, Field(min_length=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class Generate(_Section):
    suite: Literal["large", "small"] = "large"
    reps: Count | None = None
    jobs: Counts | None = None
    stages: Counts | None = None
    bottleneck: Counts | None = None
    load: Shares | None = None
    due_range: Shares | None = None
    tightness: Shares | None = None


class Slurm(_Section):
    jobs: Count = 1
    cores: Count = 1
    memory: Text = "2GB"
    walltime: Text = "01:00:00"
    queue: Text | None = None
    account: Text | None = None
    interface: Text | None = None
    host: Text | None = None
    python: Text | None = None
    log_directory: Text = "slurm-logs"
    directives: Texts = []
    prologue: Texts = []


class Cluster(_Section):
    workers: Annotated[int, Field(ge=1, le=1024)] | None = None
    scheduler: Text | None = None
    tls_ca: Text | None = None
    tls_cert: Text | None = None
    tls_key: Text | None = None
    slurm: Slurm | None = None


class Job(_Section):
    name: Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_as_text)]
    description: str = ""
    methods: Annotated[list[Any], OneOrMore, Field(min_length=1)] | None = None
    plugins: Annotated[list[Any], OneOrMore] = []
    comparisons: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    instances: Texts = []
    generate: Generate | None = None
    reference: Text | None = None
    read: dict[str, Any] = {}
    seed: Annotated[int, Field(ge=0, lt=2**31 - 1000)] = 0
    seeds: Annotated[int, Field(ge=1, le=1000)] = 1
    timeout: Annotated[float, Field(gt=0)] | None = None
    cluster: Cluster = Cluster()


_SECTIONS: Mapping[str, type[_Section]] = {"generate": Generate, "cluster": Cluster, "slurm": Slurm}


def load_job(name: str | Path | None, flags: Mapping[str, Any]) -> Job:
    """A job file or built-in job, or none, with flags in the place of its values."""
    flags = {key: value for key, value in flags.items() if value not in (None, [], {})}
    if name is None:
        if "instances" not in flags:
            raise InputError(
                f"Name a job file or a built-in job ({_built_in()}), or give --instances."
            )
        job = {"name": Path(flags["instances"][0]).absolute().stem or "instances"}
    else:
        job = _read(name).model_dump(exclude_unset=True)
    merged = _validate(_override(job, flags), None)
    if bool(merged.instances) == bool(merged.generate):
        raise InputError(f"{name}: a job needs either `instances` or a [generate] section.")
    return merged


def _read(name: str | Path) -> Job:
    path = Path(name)
    if not path.is_file():
        built_in = {file.stem: file for file in sorted(_BUILT_IN.glob("*.toml"))}
        if str(name) not in built_in:
            raise InputError(
                f'"{name}" is no file and no built-in job. {suggest(str(name), built_in)}'
            )
        path = built_in[str(name)]
    text, guess = decode(read_bytes(path), str(path))
    note_guess(str(path), guess)
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    job = _validate({"name": path.stem, **data}, path)
    if not all(isinstance(plugin, str) for plugin in job.plugins):
        raise InputError(f"{path}: plugins must be a list of file names.")

    def beside(file: str | None) -> str | None:
        return file and str(path.parent / Path(file).expanduser())

    tls = {key: beside(getattr(job.cluster, key)) for key in ("tls_ca", "tls_cert", "tls_key")}
    files = {
        "instances": list(map(beside, job.instances)),
        "plugins": list(map(beside, job.plugins)),
        "reference": beside(job.reference),
        "cluster": job.cluster.model_copy(update=tls),
    }
    return job.model_copy(update=files)


def _override(job: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    cluster = job.get("cluster", {})
    if "workers" in flags and "scheduler" in flags:
        raise InputError("--workers sizes a local cluster, and --scheduler uses yours. Drop one.")
    if "workers" in flags or "scheduler" in flags:
        cluster = {key: value for key, value in cluster.items() if key.startswith("tls")}
    cluster |= {key: flags.pop(key) for key in Cluster.model_fields if key in flags}
    if "instances" in flags:
        job.pop("generate", None)
    if "reps" in flags:
        if job.get("generate") is None:
            raise InputError("--reps applies to generated instances, and these come from files.")
        job["generate"]["reps"] = flags.pop("reps")
    read = job.get("read", {}) | flags.pop("read", {})
    plugins = [*job.get("plugins", []), *flags.pop("plugins", [])]
    return {**job, **flags, "cluster": cluster, "read": read, "plugins": plugins}


def _validate(data: Mapping[str, Any], path: Path | None) -> Job:
    try:
        return Job.model_validate(data)
    except ValidationError as invalid:
        error = invalid.errors()[0]
    *sections, key = (part for part in error["loc"] if isinstance(part, str))
    dotted = ".".join([*sections, key])
    if error["type"] == "extra_forbidden":
        raise InputError(f'{path}: unknown key "{dotted}". {_hint(key, sections)}')
    place = f"{path}: {dotted}" if path else f"--{key.replace('_', '-')}"
    cause = error["msg"].replace("Input should", "should").replace("dictionary", "table")
    cause = cause.removeprefix("Value error, ")
    raise InputError(f"{place} is {error['input']!r}: {cause[0].lower()}{cause[1:]}.")


def _hint(key: str, sections: list[str]) -> str:
    keys = (_SECTIONS[sections[-1]] if sections else Job).model_fields
    hint = suggest(key, keys)
    if sections and key in Job.model_fields:
        return "It belongs at the top, above the first [section]."
    for name, section in _SECTIONS.items():
        if key in section.model_fields:
            return f"It belongs under [{'cluster.slurm' if section is Slurm else name}]."
    return hint


def _built_in() -> str:
    return ", ".join(sorted(file.stem for file in _BUILT_IN.glob("*.toml")))
