"""From a study file to its instances and runs, each named by what it consists of."""

import glob
import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...formats.read import read_file
from ...network.generators import generate
from ...network.instance import Instance, view
from ...runtime.errors import InputError
from ..own.code import Code
from ..units import cost_unit
from .records import BASELINE, EXACT, Run, Settings
from .spec import Group, Study, located


@dataclass(frozen=True)
class Case:
    """An instance of the study, with its runs.

    Attributes
    ----------
    repeat
        Its number among the instances of its family and size; 0 for a file.
    recipe
        The arguments for `generate` or `read` that make it.
    digest
        A hash of the problem itself.
    unit
        That of its costs, if it is known.
    """

    name: str
    group: str
    nodes: int
    repeat: int
    recipe: Settings
    digest: str
    unit: str | None
    build: Callable[[], Instance]
    runs: tuple[Run, ...]


def plan(study: Study) -> list[Case]:
    """Every instance of a study. Each is built once here, so a bad one stops it before any run."""
    cases: dict[tuple[str, str], Case] = {}
    for group, label in zip(study.groups, _labels(study.groups), strict=True):
        with located(group.place):
            for case in (_generated if group.family else _from_files)(study, group, label):
                known = cases.setdefault((label, case.name), case)
                if known.runs != case.runs:
                    raise InputError(
                        f'an earlier table has another instance "{case.name}"; '
                        "give the tables different names."
                    )
    names = Counter(name for _, name in cases)
    return [
        case if names[name] == 1 else replace(case, name=f"{name} ({label})")
        for (label, name), case in cases.items()
    ]


def rebuilt(recipe: Settings, folder: str | None, digest: str) -> Instance | None:
    """The instance of a stored run, or None if its file has moved or changed."""
    with suppress(InputError):
        if "family" in recipe:
            instance = generate(**recipe)
        elif folder is not None and (path := Path(folder, recipe["path"])).is_file():
            options = {key: value for key, value in recipe.items() if key != "path"}
            instance = read_file(path, **options).instance  # the study gave the warnings
        else:
            return None
        return instance if _digest(instance) == digest else None
    return None


def _labels(groups: tuple[Group, ...]) -> list[str]:
    """Name each table after its family or files, and whatever sets it apart from its like."""
    stems = [group.name or group.family or ", ".join(group.files) for group in groups]
    traits = [{**group.options, "seed": group.seed} for group in groups]
    labels = []
    for group, stem, own in zip(groups, stems, traits, strict=True):
        alike = [other for x, other in zip(stems, traits, strict=True) if x == stem]
        apart = [
            f"{key} {value:g}" if isinstance(value, float) else f"{key} {value}"
            for key, value in own.items()
            if any(other.get(key) != value for other in alike)
        ]
        labels.append(group.name or ", ".join((stem, *apart)))
    return labels


def _generated(study: Study, group: Group, label: str) -> Iterator[Case]:
    for nodes in group.nodes:
        for repeat in range(1, group.count + 1):
            # Without kappa and the radio, so that tables that differ in those share positions.
            seed = _seed(group.family, nodes, group.seed, repeat)
            recipe: Settings = {"family": group.family, "nodes": nodes, "seed": seed}
            build = partial(generate, **recipe, **group.options)
            instance = build()
            digest, unit = _digest(instance), cost_unit(instance)
            name, runs = f"{label}-{nodes}-{repeat}", _runs(study, digest, nodes, seed)
            yield Case(
                name, label, nodes, repeat, recipe | group.options, digest, unit, build, runs
            )


def _from_files(study: Study, group: Group, label: str) -> Iterator[Case]:
    folder = study.path.parent
    for name in dict.fromkeys(x for pattern in group.files for x in _matches(pattern, folder)):
        instance = read_file(folder / name, **group.options).with_warnings()
        digest = _digest(instance)
        runs = _runs(study, digest, len(instance), _seed(digest, group.seed))
        recipe = {"path": name, **group.options}
        yield Case(
            name,
            label,
            len(instance),
            0,
            recipe,
            digest,
            cost_unit(instance),
            _holding(instance),
            runs,
        )


def _holding(instance: Instance) -> Callable[[], Instance]:
    """A file is read once: it may be edited while the study runs."""
    return lambda: instance


def _matches(pattern: str, folder: Path) -> list[str]:
    try:
        wanted = Path(pattern).expanduser()
        if (folder / wanted).is_file():  # a name such as site[1].csv is no pattern
            return [wanted.as_posix()]
        found = glob.glob(str(wanted), root_dir=folder, recursive=True)  # noqa: PTH207
    except (OSError, RuntimeError, ValueError):
        found = []
    names = sorted(Path(name).as_posix() for name in found if (folder / name).is_file())
    if not names:
        raise InputError(f'no file matches "{pattern}"; paths start at the folder of the study.')
    return names


def _runs(study: Study, digest: str, nodes: int, seed: int) -> tuple[Run, ...]:
    wanted: dict[str, Settings] = {BASELINE: {"time_limit": None}}
    for algorithm in study.algorithms:
        if (own := study.own.get(algorithm)) is not None:
            assert isinstance(own.function, Code)
            wanted[algorithm] = {"time_limit": study.own_time_limit, "code": own.function.identity}
        wanted.setdefault(algorithm, {"time_limit": study.time_limit})
    if study.exact is not None and nodes <= study.max_nodes:
        wanted[EXACT] = study.exact
    seeded = {algorithm: {**settings, "seed": seed} for algorithm, settings in wanted.items()}
    return tuple(Run(_hash(digest, *pair), *pair) for pair in seeded.items())


def _digest(instance: Instance) -> str:
    """A hash of all that defines the problem, and of nothing else: not its labels or its file."""
    geometry = view(instance).positions
    arrays = list(view(instance).links) if geometry is None else geometry.coordinates
    content = hashlib.sha256()
    for array in (*arrays, instance.targets):
        numbers = np.asarray(array, dtype="<f8")
        content.update(repr(numbers.shape).encode())
        content.update(numbers.tobytes())
    law = None if geometry is None else (geometry.kappa, geometry.sphere)
    options = view(instance).options.as_json()
    if geometry is not None and geometry.has_too_short_link:
        options["least_distance"] = geometry.least_distance  # runs stored without it are wrong
    radio = options.pop("max_power", None), options.pop("levels", None)
    # An option that is not set leaves no trace, so that stored runs keep their keys.
    return _hash(content.hexdigest(), law, instance.source, *radio, *[options] * bool(options))


def _hash(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def _seed(*identity: object) -> int:
    """31 bits, which every solver accepts."""
    return int(_hash(*identity), 16) % 2**31
